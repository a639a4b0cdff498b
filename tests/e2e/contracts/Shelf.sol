// SPDX-License-Identifier: MIT
pragma solidity ^0.8.28;

type Price is uint64;

abstract contract Lower {
    uint8 private twin = 1;
}

abstract contract Upper {
    uint8 private twin = 2;
}

/// Every way in which Solidity lays out storage, arguments, events and errors. It has no marks.
contract Shelf is Lower, Upper {
    enum Size { Small, Large }

    struct Item {
        uint8 count;
        int16 delta;
        bytes3 code;
        string label;
        uint16[3] marks;
        Size size;
        address keeper;
    }

    struct Tree {
        uint8 leaf;
        mapping(uint256 => bool) seen;
        Tree[] branches;
    }

    bytes4 constant TAG = 0x01020304;
    bytes32 constant ROLE = keccak256("KEEPER");
    string public constant MOTTO = "keep dry";
    int8 public immutable tilt;
    bytes2 public immutable mark;
    bytes2 constant AISLE = 0xabcd;
    uint256 transient depth;

    int24[] packed;
    uint80[2][] grid;
    bool[40] flags;
    bytes blob;
    string[] notes;
    Item[] items;
    Tree tree;
    uint256[] huge;
    mapping(string => mapping(bytes2 => Item)) public named;
    mapping(int8 => mapping(bool => Price)) prices;
    mapping(uint256 => uint256)[2] pair;
    function(uint256) external hook;
    uint8 last = 9;

    event Stocked(string indexed key, address indexed keeper, Item item, bytes);
    event Counted(uint8 count);
    event Counted(uint8 count, bool twice);
    event Whispered(uint8 indexed count, string note) anonymous;

    error TooMany(uint8 most, string why, Size[] sizes);

    constructor(int8 tilt_, bytes2 mark_, string[] memory notes_) {
        (tilt, mark, notes) = (tilt_, mark_, notes_);
        for (int24 i = 0; i < 12; i++) packed.push(-i);
        grid.push([1, 2]);
        grid.push([3, 4]);
        flags[33] = true;
        tree.branches.push().branches.push().leaf = 7;
        tree.branches[0].seen[5] = true;
        prices[-1][true] = Price.wrap(99);
        pair[1][6] = 36;
        hook = this.spin;
        assembly {
            sstore(huge.slot, shl(200, 1))
        }
        emit Counted(0);
    }

    function stock(string calldata key, Item calldata item, bytes calldata extra) external {
        if (item.count > 100) revert TooMany(100, "it would \x1bfall", new Size[](1)); // too many
        items.push(item);
        (named[key][0xabcd], blob) = (item, extra);
        emit Stocked(key, item.keeper, item, extra);
    }

    function all() external view returns (Item[] memory, bytes memory) {
        return (items, blob);
    }

    function echo(string calldata text) external pure returns (string memory) {
        return text;
    }

    function count() external {
        emit Counted(1);
    }

    function count(uint8 times) external {
        emit Counted(times * 2, true); // overflow
    }

    function count(Price price) external pure returns (uint64) {
        return Price.unwrap(price);
    }

    function count(Size[] calldata sizes, bool) external pure returns (uint256) {
        return sizes.length;
    }

    function whisper() external {
        emit Whispered(3, "psst");
        assembly {
            log1(0, 0, 7)
        }
    }

    function spin(uint256 way) external {
        depth = 1;
        require(way != 0, "no way"); // require
        assembly {
            if eq(way, 1) { revert(0x40, 0x20) }
            if eq(way, 2) { invalid() }
        }
    }

    function reach(bool fails) external returns (bool done) {
        (done,) = address(0x1234).call("x");
        if (fails) revert TooMany(0, "", new Size[](0));
    }

    receive() external payable {
        emit Counted(uint8(msg.value));
    }

    fallback(bytes calldata data) external returns (bytes memory) {
        return bytes.concat(hex"ff", data);
    }

    function clock() external view returns (uint256, bytes32) {
        return (block.timestamp, blockhash(block.number - 1));
    }
}
