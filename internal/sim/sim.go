// Package sim runs the library's own code, or a guest's, under a seeded schedule, one register step at a time,
// with Byzantine processes in the group. docs/simulator.md describes it.
package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"

	"byzlin/impl/keys"
	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim/attack"
	"byzlin/internal/sim/guest"
	"byzlin/internal/sim/world"
)

// Config describes a run. Equal configs give equal traces, byte for byte.
type Config struct {
	Object   string
	N, F     int
	Ops      int    // calls over all correct processes
	Strategy string // "" is "none"
	Seed     uint64
	// HelperThreads has each correct process help the others on a second thread, beside its calls.
	HelperThreads bool
	// Fault, if set, changes what each correct process is given: see package fault.
	Fault     func(*stack.Parts)
	FaultName string
	// Guest, if set, runs in place of the library's code: as the processes in Guests, or as all if that is empty.
	Guest  *guest.Program
	Guests []int

	// Steady leaves out restarts and cancelled calls.
	Steady bool
	// Pause holds one correct process in mid-step while the others go through this many snapshot instances,
	// or this many broadcasts. Their calls meanwhile come on top of Ops.
	Pause int
	// Progress, if set, is called now and then, when no call is under way and the group is asleep.
	Progress func(world.Stats)
}

// String gives the flags of tracecheck that make this run.
func (c Config) String() string {
	flags := fmt.Sprintf("--object %s -n %d -f %d --ops %d --byzantine %s --seed %d", c.Object, c.N, c.F, c.Ops, c.Strategy, c.Seed)
	if c.HelperThreads {
		flags += " --helper-threads"
	}
	if c.FaultName != "" {
		flags += " --fault " + c.FaultName
	}
	return flags + c.guestFlags()
}

// Check says why a config cannot run.
func (c Config) Check() error {
	r, err := newRun(context.Background(), c, nil) // a guest starts only with its first step
	if err != nil {
		return err
	}
	return r.close()
}

// Outcome is what a run leaves besides its trace.
type Outcome struct {
	Stats world.Stats
	// Failure is nil unless a process crashed or a call never returned. The trace is then whole up to there.
	Failure *world.Failure
	Aims    attack.Aims
	// Stderr has the last lines of each guest's standard error, by process.
	Stderr map[int][]string
}

// Play simulates, and writes the trace to out unless that is nil. A run that does not fail ends with every correct process asleep.
func Play(ctx context.Context, config Config, out io.Writer) (Outcome, error) {
	r, err := newRun(ctx, config, out)
	if err != nil {
		return Outcome{}, err
	}
	r.play()
	outcome := Outcome{Stats: r.w.Stats(), Aims: r.gang.Aims()}
	err = r.close()
	if failure, failed := errors.AsType[*world.Failure](err); failed {
		outcome.Failure, err = failure, nil
	}
	outcome.Stderr = r.stderr
	return outcome, err
}

// Run is Play for a caller that takes a failure for an error.
func Run(ctx context.Context, config Config, out io.Writer) (world.Stats, error) {
	outcome, err := Play(ctx, config, out)
	if outcome.Failure != nil {
		err = outcome.Failure
	}
	return outcome.Stats, err
}

type run struct {
	Config
	w     *world.World
	rng   *rand.Rand
	calls *workload
	gang  *attack.Gang
	host  *guest.Host // or nil

	guestRestarts int
	stderr        map[int][]string // set by close
}

func newRun(ctx context.Context, config Config, out io.Writer) (*run, error) {
	if config.Ops < 0 {
		return nil, fmt.Errorf("the number of calls, %d, is negative", config.Ops)
	}
	strategy, err := attack.Find(cmp.Or(config.Strategy, "none"))
	if err != nil {
		return nil, err
	}
	setup := world.Setup{Object: config.Object, N: config.N, F: config.F, Seed: config.Seed, HelperThreads: config.HelperThreads, Tamper: config.Fault, Trace: out}
	if config.Object == wire.Transfer && config.N > 0 && config.N <= keys.MaxProcesses { // world.New refuses any other n
		setup.Balances = slices.Repeat([]int64{funds}, config.N)
	}
	var host *guest.Host
	if config.Guest != nil {
		if setup.Guests, err = config.guests(); err != nil {
			return nil, err
		}
		host = guest.NewHost(ctx, *config.Guest)
		setup.Host = host.Serve
	}
	w, err := world.New(ctx, setup)
	if err != nil {
		return nil, err
	}
	rng := rand.New(rand.NewPCG(config.Seed, 0))
	calls := &workload{w: w, rng: rng, n: config.N, limit: config.Ops, writes: make([]uint64, config.N+1), last: make([]calls.Call, config.N+1)}
	return &run{Config: config, w: w, rng: rng, calls: calls, gang: attack.NewGang(w, strategy, calls, rng), host: host}, nil
}

func (r *run) close() error {
	err := cmp.Or(r.w.Close(), r.w.Err())
	if r.host != nil {
		r.stderr = r.host.Close()
	}
	return err
}

// play takes turns between the strategy's scripted attack and a stretch of random scheduling.
func (r *run) play() {
	traitors := r.gang.Choose()
	if len(traitors) > 0 && r.rng.IntN(3) == 0 { // the last of them turns in mid-run
		late := traitors[len(traitors)-1]
		r.corrupt(traitors[:len(traitors)-1])
		r.calls.Write(late)
		r.stretch(min(r.N, r.Ops/4), late)
	} else {
		r.corrupt(traitors)
	}
	if r.Pause > 0 {
		r.pause()
	}
	for r.calls.left() > 0 && r.w.Err() == nil {
		r.gang.Strike()
		r.stretch(r.N+2+r.rng.IntN(8), 0)
		if r.Progress != nil {
			r.Progress(r.w.Stats())
		}
	}
	if r.w.HasGuests() { // even a run with no calls must start them
		r.gang.Settle()
	}
}

func (r *run) corrupt(processes []int) {
	for _, p := range processes {
		r.gang.Recruit(p)
	}
}

// pause goes on with the attack if the other correct processes are a majority. If they are not, nothing can
// happen without the Byzantine ones, so those help until the paused process resumes.
func (r *run) pause() {
	correct := r.w.Correct()
	paused, others := correct[0], correct[1:]
	if len(others)+r.N-len(correct) <= r.N/2 {
		return
	}
	mood := r.gang.Help
	if len(others) > r.N/2 {
		mood = r.gang.Stir
	}
	mood()
	ops := r.calls.left()
	r.calls.limit = math.MaxInt
	r.calls.Write(paused)
	r.calls.Read(paused, paused, 1)
	for range 10 * r.N * r.N {
		r.w.Step(correct[r.rng.IntN(len(correct))])
	}
	from := r.w.Instance(paused)
	for round := 0; r.w.Err() == nil; round++ {
		p := others[round%len(others)]
		if r.Object == wire.Broadcast && round >= r.Pause || r.w.Instance(p) > from+uint64(r.Pause)+1 {
			break
		}
		r.gang.Tick()
		mood()
		r.calls.write(p, 0)
		r.calls.Read(p, p, r.calls.writes[p])
		r.w.Finish(others...)
	}
	r.gang.Stir()
	r.gang.Settle()
	r.calls.limit = r.calls.made + ops
}
