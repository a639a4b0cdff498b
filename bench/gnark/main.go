// Command gnark-peer runs gnark's Groth16 on BN254 for the benchmark harness.
//
//	gnark-peer setup CIRCUIT.r1cs KEY
//	gnark-peer prove CIRCUIT.r1cs KEY WITNESS.wtns
//
// Each prints the seconds that its one call into gnark took. gnark's QAP is not that of a .zkey,
// so it has a key of its own. Every wire is an input, so its solver only evaluates the rows.
package main

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"log"
	"math/big"
	"os"
	"runtime"
	"slices"
	"time"

	"github.com/consensys/gnark-crypto/ecc"
	"github.com/consensys/gnark-crypto/ecc/bn254/fr"
	groth16 "github.com/consensys/gnark/backend/groth16/bn254"
	"github.com/consensys/gnark/backend/witness"
	"github.com/consensys/gnark/constraint"
	bn254 "github.com/consensys/gnark/constraint/bn254"
	"github.com/consensys/gnark/logger"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// A cursor is what is left of one section of an iden3 container.
type cursor []byte

func (c *cursor) take(size int) []byte {
	head := (*c)[:size]
	*c = (*c)[size:]
	return head
}

func (c *cursor) count() int {
	return int(binary.LittleEndian.Uint32(c.take(4)))
}

func (c *cursor) scalar() *big.Int {
	bytes := slices.Clone(c.take(fr.Bytes))
	slices.Reverse(bytes)
	return new(big.Int).SetBytes(bytes)
}

// sections gives the header of a .r1cs or a .wtns after its modulus, and its body.
func sections(path string) (header, body cursor) {
	file := cursor(must(os.ReadFile(path))[8:])
	byID := map[int]cursor{}
	for range file.count() {
		id := file.count()
		byID[id] = file.take(int(binary.LittleEndian.Uint64(file.take(8))))
	}
	header, body = byID[1], byID[2]
	if header.count() != fr.Bytes || header.scalar().Cmp(fr.Modulus()) != 0 {
		log.Fatalf("%s is not over BN254", path)
	}
	return header, body
}

func readSystem(path string) *bn254.R1CS {
	header, body := sections(path)
	wires, public := header.count(), 1+header.count()+header.count()
	header.take(4 + 8)
	rows := header.count()

	system := bn254.NewR1CS(rows)
	blueprint := system.AddBlueprint(&constraint.BlueprintGenericR1C{})
	for wire := range wires {
		if wire < public {
			system.AddPublicVariable(fmt.Sprint(wire))
		} else {
			system.AddSecretVariable(fmt.Sprint(wire))
		}
	}
	sum := func() (terms constraint.LinearExpression) {
		for range body.count() {
			wire := body.count()
			terms = append(terms, system.MakeTerm(system.FromInterface(body.scalar()), wire))
		}
		return terms
	}
	for range rows {
		system.AddR1C(constraint.R1C{L: sum(), R: sum(), O: sum()}, blueprint)
	}
	return system
}

func readWitness(path string, system *bn254.R1CS) witness.Witness {
	header, body := sections(path)
	wires, public := header.count(), system.GetNbPublicVariables()
	body.scalar() // gnark supplies the constant 1.
	values := make(chan any, wires)
	for range wires - 1 {
		values <- body.scalar()
	}
	close(values)
	assignment := must(witness.New(ecc.BN254.ScalarField()))
	check(assignment.Fill(public-1, wires-public, values))
	return assignment
}

func timed(call func() error) {
	runtime.GC()
	start := time.Now()
	check(call())
	fmt.Println(time.Since(start).Seconds())
}

func main() {
	logger.Disable()
	var proving groth16.ProvingKey
	var verifying groth16.VerifyingKey
	switch args := os.Args[1:]; {
	case len(args) == 3 && args[0] == "setup":
		system := readSystem(args[1])
		timed(func() error { return groth16.Setup(system, &proving, &verifying) })
		file := bufio.NewWriter(must(os.Create(args[2])))
		must(verifying.WriteRawTo(file))
		check(proving.WriteDump(file))
		check(file.Flush())
	case len(args) == 4 && args[0] == "prove":
		system := readSystem(args[1])
		file := bufio.NewReader(must(os.Open(args[2])))
		must(verifying.ReadFrom(file))
		check(proving.ReadDump(file))
		assignment := readWitness(args[3], system)
		var proof *groth16.Proof
		timed(func() (err error) {
			proof, err = groth16.Prove(system, &proving, assignment)
			return err
		})
		check(groth16.Verify(proof, &verifying, must(assignment.Public()).Vector().(fr.Vector)))
	default:
		log.Fatal("usage: gnark-peer setup CIRCUIT.r1cs KEY | prove CIRCUIT.r1cs KEY WITNESS.wtns")
	}
}
