package sim

import (
	"slices"

	"byzlin/internal/algo/wire"
	"byzlin/internal/sim/world"
)

// weather is the character of one stretch of random scheduling. Each figure is a chance per step.
type weather struct {
	swap, call, hold, restart, cancel float64
}

func (r *run) drawWeather() weather {
	pick := func(choices ...float64) float64 { return choices[r.rng.IntN(len(choices))] }
	// About as many steps as the group takes for one call.
	callSteps := float64(r.N * r.N * r.N * map[string]int{wire.Broadcast: 2, wire.Snapshot: 6, wire.Transfer: 12, wire.Lattice: 20}[r.Object])
	sky := weather{swap: pick(0.02, 0.2, 1), call: pick(1, 4, 40) / callSteps, hold: pick(0, 0.5, 2) / callSteps}
	if !r.Steady {
		// A restarted process reads the logs from the start, so restarts get rarer as those grow.
		sky.restart = pick(0, 0.1, 0.3) / callSteps * min(1, 100/float64(r.calls.made+1))
		sky.cancel = pick(0, 0.2, 0.6) / callSteps
	}
	return sky
}

// stretch makes some calls under an unfair schedule, and ends with the group asleep.
// A traitor other than 0 is corrupted on the way.
func (r *run) stretch(calls, traitor int) {
	w, sky, correct := r.w, r.drawWeather(), r.w.Correct()
	last := r.calls.made + min(calls, r.calls.left())
	heldUntil := make([]int, r.N+1)
	r.gang.Stir()
	call := func() bool {
		idle := slices.DeleteFunc(slices.Clone(correct), w.Busy)
		if r.calls.made >= last || len(idle) == 0 {
			return false
		}
		r.calls.any(idle[r.rng.IntN(len(idle))], r.gang.Latest)
		r.gang.Tick()
		return true
	}
	for now, p := 0, 0; w.Err() == nil && (r.calls.made < last || !w.Returned(correct...)()); now++ {
		if r.rng.Float64() < sky.call {
			call()
		}
		if p == 0 || heldUntil[p] > now || !w.CanStep(p) || r.rng.Float64() < sky.swap {
			p = r.choose(correct, heldUntil, now)
		}
		if p == 0 {
			if !call() {
				break // Settle says who waits for what
			}
			continue
		}
		w.Step(p)
		// Mishaps favour the moment before a write, where they do most harm.
		odds := r.rng.Float64() * 3
		if w.Next(p).Op == world.Write {
			odds /= 15
		}
		switch {
		case p == traitor && w.Next(p).Op == world.Write && r.rng.IntN(4) == 0:
			r.gang.Recruit(traitor)
			correct, traitor = w.Correct(), 0
		case odds < sky.restart:
			r.restart(p)
		case odds < sky.restart+sky.cancel:
			w.Cancel(p)
		case odds < sky.restart+sky.cancel+sky.hold:
			heldUntil[p] = now + r.N*r.N*r.N<<r.rng.IntN(7)
		}
	}
	if traitor != 0 {
		r.gang.Recruit(traitor)
	}
	r.gang.Settle()
	r.calls.made = w.Stats().Calls // the traitor may have turned before it began its call
}

// callsPerRestart rations the restarts of guests, since a start may cost as much as a dozen calls.
const callsPerRestart = 20

func (r *run) restart(p int) {
	if r.w.IsGuest(p) {
		if r.guestRestarts*callsPerRestart > r.w.Stats().Calls {
			return
		}
		r.guestRestarts++
	}
	r.w.Restart(p)
}

// choose picks a process that can step, and one that is held only if there is no other. It gives 0 if all sleep.
func (r *run) choose(correct, heldUntil []int, now int) int {
	held, first := 0, r.rng.IntN(len(correct))
	for i := range correct {
		p := correct[(first+i)%len(correct)]
		if !r.w.CanStep(p) {
			continue
		}
		if heldUntil[p] <= now {
			return p
		}
		held = p
	}
	heldUntil[held] = 0
	return held
}
