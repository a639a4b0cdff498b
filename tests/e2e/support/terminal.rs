//! A pseudo-terminal, for what only happens on one.

#![cfg(target_os = "linux")]
#![allow(unsafe_code)]

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::{AsRawFd, FromRawFd};
use std::os::unix::process::CommandExt;
use std::process::{Child, Command};
use std::ptr::{null, null_mut};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

const PATIENCE: Duration = Duration::from_secs(120);

/// A program on a pseudo-terminal of its own.
pub struct Terminal {
    pub child: Child,
    keyboard: File,
    screen: Receiver<u8>,
}

impl Terminal {
    pub fn start(mut command: Command) -> Terminal {
        let (mut master, mut slave) = (0, 0);
        let size = libc::winsize { ws_row: 50, ws_col: 200, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: `openpty` gives two new descriptors. The calls after the fork allocate nothing.
        let (keyboard, slave) = unsafe {
            assert_eq!(libc::openpty(&mut master, &mut slave, null_mut(), null(), &size), 0);
            command.pre_exec(|| {
                libc::setsid();
                libc::ioctl(0, libc::TIOCSCTTY, 0);
                Ok(())
            });
            // The copies close on exec, so that no other test's child holds the terminal open.
            let own = |descriptor| File::from_raw_fd(descriptor).try_clone().unwrap();
            (own(master), own(slave))
        };
        let copy = || slave.try_clone().unwrap();
        command.stdin(copy()).stdout(copy()).stderr(copy());
        let child = command.env("TERM", "xterm").env_remove("NO_COLOR").spawn().unwrap();
        let (sender, screen) = channel();
        let output = std::io::BufReader::new(keyboard.try_clone().unwrap());
        std::thread::spawn(move || {
            output.bytes().map_while(Result::ok).try_for_each(|byte| sender.send(byte))
        });
        Terminal { child, keyboard, screen }
    }

    pub fn send(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    /// Gives what is shown up to the end of `text`.
    #[track_caller]
    pub fn expect(&mut self, text: &str) -> String {
        let mut shown = Vec::new();
        while !shown.ends_with(text.as_bytes()) {
            let Ok(byte) = self.screen.recv_timeout(PATIENCE) else {
                panic!("no {text:?} in {:?}", String::from_utf8_lossy(&shown));
            };
            shown.push(byte);
        }
        String::from_utf8_lossy(&shown).into()
    }

    /// Types a line, and waits for `text` and then for the next prompt.
    #[track_caller]
    pub fn enter(&mut self, line: &str, text: &str) -> String {
        self.send(&format!("{line}\r"));
        self.expect(text) + &self.expect("> ")
    }

    /// A prompt for a hidden value appears just before the echo is turned off.
    pub fn wait_for_no_echo(&self) {
        // SAFETY: `termios` is plain data, which the call fills in.
        let echoes = || unsafe {
            let mut modes: libc::termios = std::mem::zeroed();
            libc::tcgetattr(self.keyboard.as_raw_fd(), &mut modes);
            modes.c_lflag & libc::ECHO != 0
        };
        let pause = |_: &_| std::thread::sleep(PATIENCE / 10_000);
        assert!((0..10_000).inspect(pause).any(|_| !echoes()), "the echo stays on");
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}
