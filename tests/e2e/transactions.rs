//! What the chain refuses, what zkay refuses to send, and proving again.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};

use zkay::{Address, Deployed, Error, KeyStore, Proofs, U256};
use zkay_runtime::chain::{ChainError, Embedded, Transaction};

use crate::support::relay::Relay;
use crate::support::{User, purse};

fn accounts() -> [Address; 2] {
    [0, 1].map(Embedded::account)
}

fn deploy(session: &zkay::Session) -> Deployed {
    session.deploy(purse::compiled(), accounts()[0], &[0.into()], U256::ZERO).unwrap().0
}

#[test]
fn a_proof_holds_only_for_its_own_words_sender_and_contract() {
    let ([alice, bob], session) = (accounts(), User::new().zkay().sandbox());
    let (purse, twin) = (deploy(&session), deploy(&session));
    purse.announce(bob).unwrap();
    let honest = purse.prepare(alice, "fill", &[5.into()], U256::ZERO).unwrap().transaction;
    let refused = |change: &dyn Fn(&mut Transaction)| {
        let mut transaction = honest.clone();
        change(&mut transaction);
        matches!(session.chain().send(&transaction), Err(ChainError::Reverted { .. }))
    };
    // Every word is part of a ciphertext or of the proof.
    for last_byte in (35..honest.data.len()).step_by(32) {
        let mut data = honest.data.to_vec();
        data[last_byte] ^= 1;
        assert!(refused(&|it| it.data = data.clone().into()), "byte {last_byte}");
    }
    assert!(refused(&|it| it.from = bob));
    assert!(refused(&|it| it.to = Some(twin.address())));
    assert!(!refused(&|_| ()));
    assert!(refused(&|_| ()), "a replay");
    assert_eq!(purse.read(alice, "balance", &[alice.into()]).unwrap().value, Some(5.into()));
}

/// Records the jobs that start.
#[derive(Default)]
struct Jobs(Mutex<Vec<String>>);
struct Quiet;

impl zkay_runtime::Job for Quiet {}

impl zkay_runtime::Progress for Jobs {
    fn start(&self, label: &str, _: u64) -> Box<dyn zkay_runtime::Job> {
        self.0.lock().unwrap().push(label.into());
        Box::new(Quiet)
    }
}

#[test]
fn a_failed_require_gives_its_line_before_any_proving() {
    let ([alice, _], jobs) = (accounts(), Arc::new(Jobs::default()));
    let purse = deploy(&User::new().zkay().with_progress(jobs.clone()).sandbox());
    let proofs = || jobs.0.lock().unwrap().iter().filter(|job| job.starts_with("proving")).count();
    let error = purse.call(alice, "give", &[1.into(), alice.into()]).unwrap_err();
    let Error::Revert(revert) = &error else { panic!("{error}") };
    assert_eq!((revert.location.line, error.revert_reason().as_deref()), (19, Some("not enough")));
    assert!(revert.line.starts_with("require(reveal("));
    assert_eq!(proofs(), 0);
    purse.call(alice, "fill", &[1.into()]).unwrap();
    assert_eq!(proofs(), 1);
}

#[test]
fn a_stale_proof_is_made_again_a_bounded_number_of_times() {
    let ([alice, _], user) = (accounts(), User::new().with("reprove_attempts", "1"));
    let (zkay, chain) = (user.zkay(), Arc::new(Embedded::new()));
    let direct = deploy(&zkay.session_on(chain.clone(), zkay.keys()));
    direct.announce(alice).unwrap();

    let (interruptions, other) = (Arc::new(AtomicU32::new(1)), direct.clone());
    let left = interruptions.clone();
    let rival = move || {
        if left.load(Ordering::SeqCst) > 0 {
            left.fetch_sub(1, Ordering::SeqCst);
            other.call(alice, "fill", &[100.into()]).unwrap();
        }
    };
    let relay = Relay::new(chain, 1337, Box::new(rival));
    let session = zkay.session_on(relay.clone(), zkay.keys());
    let purse = session.connect(purse::compiled(), direct.address()).unwrap();
    let balance = || purse.read(alice, "balance", &[alice.into()]).unwrap().value.unwrap();

    purse.call(alice, "fill", &[1.into()]).unwrap();
    assert_eq!((balance(), relay.sends.load(Ordering::SeqCst)), (101.into(), 2));
    interruptions.store(9, Ordering::SeqCst);
    let error = purse.call(alice, "fill", &[1.into()]).unwrap_err();
    assert!(matches!(error, Error::Contended { attempts: 2 }), "{error}");
    assert_eq!((balance(), relay.sends.load(Ordering::SeqCst)), (301.into(), 4));
}

#[test]
fn a_proof_that_fails_locally_is_not_sent() {
    let ([alice, _], user) = (accounts(), purse::give_to(User::new()));
    // No check of a key can see that two of its H points are swapped.
    purse::forge(&user.path("purse"), "circuits/fill/proving.zkey", |key| {
        purse::standardise(key);
        purse::section(key, 9)[..128].rotate_left(64);
    });
    let (zkay, relay) = (user.zkay(), Relay::new(Arc::default(), 1337, Box::new(|| ())));
    let session = zkay.session_on(relay.clone(), KeyStore::in_memory());
    let compiled = zkay.open(user.path("purse")).unwrap();
    let (purse, _) = session.deploy(&compiled, alice, &[0.into()], U256::ZERO).unwrap();
    purse.announce(alice).unwrap();
    let sends = relay.sends.load(Ordering::SeqCst);
    let error = purse.call(alice, "fill", &[1.into()]).unwrap_err();
    assert!(error.to_string().contains("the proof does not verify"), "{error}");
    assert_eq!(relay.sends.load(Ordering::SeqCst), sends);
}

#[test]
fn what_is_only_for_tests_is_refused_on_a_real_chain() {
    let ([alice, _], user) = (accounts(), User::new());
    let mainnet = Relay::new(Arc::default(), 1, Box::new(|| ()));
    let zkay = user.zkay();
    let session = zkay.session_on(mainnet.clone(), zkay.keys());
    let refused = |result: Result<(), Error>| match result {
        Err(Error::DevelopmentOnly { what, id: 1 }) => what,
        other => panic!("{other:?}"),
    };
    let unproved = zkay.compile(&purse::source(), &Proofs::StatementOnly.into()).unwrap();
    let dummy_zkay = user.with("crypto_backend", "dummy").zkay();
    let dummy = dummy_zkay.compile(&purse::source(), &Proofs::Real.into()).unwrap();
    for (compiled, what) in [(&unproved, "--no-proofs"), (&dummy, "`dummy` encryption")] {
        assert_eq!(
            refused(session.deploy(compiled, alice, &[0.into()], U256::ZERO).map(drop)),
            what
        );
        assert_eq!(refused(session.connect(compiled, alice).map(drop)), what);
    }
    let dummy_session = dummy_zkay.session_on(mainnet.clone(), KeyStore::in_memory());
    assert_eq!(refused(dummy_session.deploy_pki(alice).map(drop)), "`dummy` encryption");
    assert_eq!(refused(session.account("0").map(drop)), "naming an account by its index");
    assert_eq!(mainnet.sends.load(Ordering::SeqCst), 0);
}
