package sim

import (
	"context"
	"io"

	"byzlin/internal/sim/world"
)

// Move is one step of a test's own schedule.
type Move struct {
	Kind    string
	Process int // counts among the correct ones, round and round
	Amount  int // of steps, of coins, or a process to look at
}

// MoveKinds lists the kinds of Move, the simplest first.
var MoveKinds = []string{"read", "write", "finish", "step", "hold before write", "cancel", "restart", "corrupt", "stir", "strike"}

// RunMoves is Run with the moves in place of the seeded schedule.
func RunMoves(ctx context.Context, config Config, moves []Move, out io.Writer) error {
	r, err := newRun(ctx, config, out)
	if err != nil {
		return err
	}
	w, traitors := r.w, r.gang.Choose()
	for _, move := range moves {
		correct := w.Correct()
		p := correct[move.Process%len(correct)]
		switch move.Kind {
		case "read":
			about := 1 + move.Amount%r.N
			r.calls.Read(p, about, r.gang.Latest(about))
		case "write":
			r.calls.write(p, int64(move.Amount))
		case "finish":
			r.gang.Settle()
		case "step":
			for range move.Amount {
				w.Step(p)
			}
		case "hold before write":
			w.Step(p)
			w.RunUntil(func() bool { return w.Next(p).Op == world.Write }, p)
		case "cancel":
			w.Cancel(p)
		case "restart":
			w.Restart(p)
		case "corrupt":
			r.corrupt(traitors)
			traitors = nil
		case "stir":
			r.gang.Stir()
			r.gang.Tick()
		case "strike":
			r.gang.Settle()
			r.gang.Strike()
		}
	}
	r.gang.Settle()
	return r.close()
}
