package sim_test

import (
	"testing"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/sim"
	"byzlin/internal/sim/simtest"
)

// refusing counts the signatures that fail.
type refusing struct {
	wire.Keys
	refused *int
}

func (k refusing) Verify(signer int, statement wire.Digest, sig wire.Signature) bool {
	valid := k.Keys.Verify(signer, statement, sig)
	if !valid {
		*k.refused++
	}
	return valid
}

type forgetful struct{ process.Offences }

func (forgetful) Note(int, error) {}

func TestAFloodCostsEachProcessABadSignatureOrTwo(t *testing.T) {
	for _, object := range simtest.Objects {
		refusals := func(forget bool) (refused int) {
			config := sim.Config{Object: object, N: 3, F: 1, Ops: 12, Strategy: "garbage-flood", Seed: 1, Steady: true}
			config.Fault = func(parts *stack.Parts) {
				if parts.Keys = (refusing{parts.Keys, &refused}); forget {
					parts.Offences = forgetful{parts.Offences}
				}
			}
			if _, err := sim.Run(t.Context(), config, nil); err != nil {
				t.Fatal(err)
			}
			return refused
		}
		if with, without := refusals(false), refusals(true); with < 2 || with > 4 || without < 10 {
			t.Errorf("%s: %d bad signatures are checked, and %d if offences are forgotten", object, with, without)
		}
	}
}
