// Package fault holds bugs to inject into the algorithms, to show that validation finds them.
//
// A fault wraps what a process is given, above the recorder. So it changes what the code does, never the log,
// and the algorithms know nothing of it. docs/faults.md lists them.
package fault

import (
	"fmt"

	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
)

// Fault is a bug, with a run that exposes it.
type Fault struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	// Guard is the guard of the spec that the run breaks first.
	Guard string `json:"guard"`

	Object   string `json:"object"`
	Strategy string `json:"strategy"`
	N        int    `json:"n"`
	Ops      int    `json:"ops"`
	Seed     uint64 `json:"seed"`

	// Inject puts the bug into one process.
	Inject func(*stack.Parts) `json:"-"`
}

// Run is the run that exposes the fault.
func (f Fault) Run() sim.Config {
	return sim.Config{Object: f.Object, N: f.N, F: (f.N - 1) / 2, Ops: f.Ops, Strategy: f.Strategy, Seed: f.Seed, Fault: f.Inject}
}

// Find looks a fault up by name.
func Find(name string) (Fault, error) {
	for _, f := range All() {
		if f.Name == name {
			return f, nil
		}
	}
	return Fault{}, fmt.Errorf("there is no fault %q: see tracecheck list faults", name)
}

// All lists the faults, by object.
func All() []Fault {
	var all []Fault
	on := func(object string, faults ...Fault) {
		for _, f := range faults {
			f.Object, f.N, f.Ops, f.Seed = object, max(f.N, 3), max(f.Ops, 30), max(f.Seed, 1)
			all = append(all, f)
		}
	}
	on(wire.Broadcast,
		Fault{Name: "skipped-conflict-test", Summary: "signs ready without reading the echoes",
			Guard: "HasReadAllEchoes", Strategy: "equivocate", Inject: skipConflictTest},
		Fault{Name: "ignored-conflict", Summary: "reads a conflicting echo, and signs ready all the same",
			Guard: "SawNoConflict", Strategy: "equivocate", Inject: ignoreConflict},
		Fault{Name: "ready-before-echo", Summary: "writes its ready signature before its echo",
			Guard: "HasEchoed", Strategy: "equivocate", Inject: readyBeforeEcho},
		Fault{Name: "echo-after-test", Summary: "reads the others' echoes before it has written its own",
			Guard: "HasReadAllEchoes", Strategy: "equivocate", Inject: echoAfterTest},
		Fault{Name: "second-echo", Summary: "forgets its echo, and echoes another value for the slot",
			Guard: "WrittenOnce", Strategy: "equivocate", Inject: forgetEchoes},
		Fault{Name: "f-signatures", Summary: "takes f signatures for a certificate",
			Guard: "EnoughSigners", Strategy: "forge", Inject: fSignatures},
		Fault{Name: "repeated-signer", Summary: "counts one signer twice",
			Guard: "EnoughSigners", Strategy: "forge", Inject: repeatedSigner},
		Fault{Name: "unverified-signature", Summary: "takes any signature for valid",
			Guard: "WritesSignedValue", Strategy: "forge", Inject: unverifiedSignature},
		Fault{Name: "uncopied-delivery", Summary: "returns another's certificate without copying it to its own register",
			Guard: "ReturnsOwnDelivery", Strategy: "withhold", Inject: uncopiedDelivery},
		Fault{Name: "own-deliveries-only", Summary: "answers a deliver without looking at the others' certificates",
			Guard: "HasLookedEverywhere", Strategy: "erase", Inject: ownDeliveriesOnly},
		Fault{Name: "buffered-delivery", Summary: "returns from a broadcast while its certificate is still in a write buffer",
			Guard: "ReturnsOwnDelivery", Strategy: "silent", Inject: bufferedDelivery},
	)
	on(wire.Snapshot,
		Fault{Name: "stale-read", Summary: "answers every second read of a collected register from a cache",
			Guard: "HasCollected", Strategy: "silent", Inject: staleRead},
		Fault{Name: "blind-update", Summary: "signs an update without collecting first",
			Guard: "HasCollected", Strategy: "cherry-pick", N: 5, Inject: blindUpdate},
		Fault{Name: "unclosed-array", Summary: "merges an array that is not closed",
			Guard: "StaysClosed", Strategy: "cherry-pick", N: 5, Inject: unclosedArray},
		Fault{Name: "shrinking-reports", Summary: "counts reports that do not grow",
			Guard: "ReportedByQuorum", Strategy: "empty-reports", Inject: shrinkingReports},
		Fault{Name: "small-quorum", Summary: "takes f+1 processes for a majority",
			Guard: "ReportedByQuorum", Strategy: "silent", N: 4, Inject: smallQuorum},
		Fault{Name: "report-before-publish", Summary: "reports start messages before its collected register covers them",
			Guard: "StartsPublished", Strategy: "update-storm", Inject: reportBeforePublish},
		Fault{Name: "report-before-check", Summary: "reports without reading the saved registers",
			Guard: "CheckedSavedAfterPublishing", Strategy: "update-storm", Inject: reportBeforeCheck},
		Fault{Name: "ready-without-check", Summary: "signs ready in an instance without reading the saved registers",
			Guard: "CheckedSavedAfterEchoes", Strategy: "equivocate", Inject: readyWithoutCheck},
		Fault{Name: "check-before-echoes", Summary: "reads the saved registers before the echoes, not after",
			Guard: "CheckedSavedAfterEchoes", Strategy: "equivocate", Inject: checkBeforeEchoes},
		Fault{Name: "unbounded-echo", Summary: "echoes a timestamp above n in an instance",
			Guard: "TimestampBounded", Strategy: "far-future", Inject: unboundedEcho},
		Fault{Name: "uncertified-proof", Summary: "adopts a proof whose messages have too few signatures",
			Guard: "AllCertified", Strategy: "false-proof", Inject: uncertifiedProof},
		Fault{Name: "erase-before-save", Summary: "erases an instance's cells before it has saved the proof",
			Guard: "HasSavedProof", Strategy: "equivocate", Inject: eraseBeforeSave},
		Fault{Name: "leaked-echoes", Summary: "never erases its echoes, so its storage grows",
			Guard: "OldCellsErased", Strategy: "silent", Inject: leakEchoes},
		Fault{Name: "stale-snapshot", Summary: "returns its previous result again",
			Guard: "ReturnsSavedResult", Strategy: "silent", Inject: staleSnapshot},
		Fault{Name: "forgetful-restart", Summary: "starts its instance afresh after a restart",
			Guard: "TimestampUnused", Strategy: "none", Ops: 100, Seed: 2, Inject: forgetfulRestart},
	)
	on(wire.Transfer,
		Fault{Name: "unchecked-balance", Summary: "pays whatever the balance",
			Guard: "CanAfford", Strategy: "silent", Ops: 60, Inject: uncheckedBalance},
		Fault{Name: "narrow-amount", Summary: "compares amounts as 32-bit numbers",
			Guard: "CanAfford", Strategy: "silent", Ops: 100, Inject: narrowAmount},
		Fault{Name: "last-coin-refused", Summary: "refuses a payment of the whole balance",
			Guard: "FailsOnlyIfShort", Strategy: "silent", Ops: 60, Inject: lastCoinRefused},
		Fault{Name: "unread-own-log", Summary: "pays without a snapshot after a restart, before it has applied its own earlier payments",
			Guard: "CanAfford", Strategy: "none", Ops: 100, Inject: unreadOwnLog},
		Fault{Name: "merge-before-delivery", Summary: "merges an entry before it has delivered the items that it counts",
			Guard: "ItemsDelivered", Strategy: "retract", Inject: mergeBeforeDelivery},
		Fault{Name: "echo-out-of-order", Summary: "echoes an item of a log before it has delivered the one before",
			Guard: "HasDeliveredPreviousItem", Strategy: "drip", Inject: echoOutOfOrder},
	)
	on(wire.Lattice,
		Fault{Name: "collect-for-snapshot", Summary: "returns what it has collected, in place of a proven result",
			Guard: "ReturnsSavedResult", Strategy: "retract", Inject: collectForSnapshot},
		Fault{Name: "lost-update", Summary: "broadcasts its item, and never raises the length of its log",
			Guard: "InCall", Strategy: "silent", Inject: lostUpdate},
	)
	return all
}
