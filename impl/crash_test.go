package impl_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"byzlin/impl/register"
	"byzlin/impl/transfer"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/show/report"
	"byzlin/internal/sim/simtest"
	"byzlin/internal/sim/world"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/verdict"
	"byzlin/trace"
)

func requireAccepted(t *testing.T, runs []simtest.Run) {
	t.Helper()
	for i, validated := range simtest.Validate(t, runs...) {
		for _, result := range []verdict.Result{validated, runs[i].History(t)} {
			if result.Verdict != verdict.Accepted {
				t.Error(report.Describe(result))
			}
		}
	}
}

// The simulator counts each read of one cell as a step, and the start and the end of a call too.
// A payment that needs a snapshot goes through every layer.
func TestAPayerKilledAtAnyStepPaysExactlyOnce(t *testing.T) {
	shorttest.Skip(t, "TLC")
	var runs []simtest.Run
	for _, funded := range []bool{true, false} {
		for steps, finished := 0, false; !finished; steps++ {
			var out bytes.Buffer
			w := must(world.New(t.Context(), world.Setup{Object: wire.Transfer, N: 3, F: 1, Balances: []int64{5, 2, 0}, Trace: &out}))
			pay := calls.Transfer.With(calls.Args{Number: 1, To: 3, Amount: 3})
			if !funded {
				w.Submit(2, calls.Transfer.With(calls.Args{To: 1, Amount: 2}))
				w.Finish(1, 2)
				pay.Amount = 6
			}
			w.Submit(1, pay)
			for taken := 0; taken < steps && w.Busy(1); w.Step(2) {
				if w.Step(1) {
					taken++
				}
			}
			finished = !w.Busy(1)
			w.Restart(1)
			w.Submit(1, pay)
			w.Finish(1, 2)
			w.Submit(2, calls.History.With(calls.Args{Account: 3}))
			w.Finish(1, 2)
			name := fmt.Sprintf("a payment of %d, killed after %d steps", pay.Amount, steps)
			if got := w.Result(2).Payments; !w.Result(1).OK || len(got) != 1 || got[0].Amount != pay.Amount {
				t.Errorf("%s: the repeat gave %t, and the payee has %v", name, w.Result(1).OK, got)
			}
			check(errors.Join(w.Close(), w.Err()))
			runs = append(runs, simtest.Run{Name: name, Trace: out.Bytes()})
		}
	}
	t.Log(len(runs), "runs")
	requireAccepted(t, runs)
}

// outage fails every step from some step on, until it is mended. The first to fail may be a write that lands.
type outage struct {
	register.Handle
	left  *atomic.Int64
	lands bool
}

func (o outage) Read(ctx context.Context, cells []register.Cell, values [][]byte) error {
	if o.left.Add(-1) <= 0 {
		return errDisk
	}
	return o.Handle.Read(ctx, cells, values)
}

func (o outage) Write(ctx context.Context, cell register.Cell, value []byte) error {
	left := o.left.Add(-1)
	if left > 0 {
		return o.Handle.Write(ctx, cell, value)
	}
	if left == 0 && o.lands {
		check(o.Handle.Write(ctx, cell, value))
	}
	return errDisk
}

// The payer's store goes away at each step in turn, while the payee goes on. Then the payer's object resumes, or a new one does.
func TestAnOutageAtAnyStepPaysExactlyOnce(t *testing.T) {
	shorttest.Skip(t, "TLC")
	const never = 1 << 40
	var runs []simtest.Run
	outcomes := map[string]bool{}
	for _, lands := range []bool{true, false} {
		for step, finished := int64(1), false; !finished; step++ {
			synctest.Test(t, func(t *testing.T) {
				ctx, g := t.Context(), newGroup(t, 3)
				var out bytes.Buffer
				var left atomic.Int64
				left.Store(never)
				recorder := must(trace.NewRecorder(&out, g.object(trace.Transfer)))
				payer := openOn(g, recorder.Wrap(outage{g.memory.Handle(1), &left, lands}), bank(initial...))
				payee := openOn(g, recorder.Wrap(g.memory.Handle(2)), bank(initial...))
				number := must(payer.NextNumber(ctx))
				synctest.Wait()
				left.Store(step)
				_, err := payer.TransferNumbered(ctx, number, 2, 3)
				finished = err == nil
				time.Sleep(time.Second / 4)
				if step%2 == 0 {
					payer.Close()
					payer = openOn(g, recorder.Wrap(g.memory.Handle(1)), bank(initial...))
				}
				left.Store(never)
				time.Sleep(time.Second)
				used, uncertain := must(payer.NextNumber(ctx)) > number, errors.Is(err, transfer.ErrMayTakeEffect)
				outcomes[fmt.Sprint(err != nil, uncertain, used)] = true
				if arrived := must(payee.Read(ctx, 2)) == 3; arrived != used || used && err != nil && !uncertain {
					t.Errorf("step %d: the error is %v, the number is used: %t, the money arrived: %t", step, err, used, arrived)
				}
				want(t, "the repeat", must(payer.TransferNumbered(ctx, number, 2, 3)), true)
				want(t, "the balances", must(payee.Balances(ctx)), []int64{7, 3, 0})
				payer.Close()
				payee.Close()
				check(recorder.Close())
				runs = append(runs, simtest.Run{Name: fmt.Sprintf("an outage at step %d, landing: %t", step, lands), Trace: out.Bytes()})
			})
		}
	}
	want(t, "outcomes: failed, may take effect, did", outcomes,
		map[string]bool{"true false false": true, "true true false": true, "true true true": true, "false false true": true})
	requireAccepted(t, runs)
}

// In each object, each of the first writes fails during an outage in which the others go on.
func TestARunWithAnOutageIsAccepted(t *testing.T) {
	shorttest.Skip(t, "TLC")
	var runs []simtest.Run
	for kind, with := range kinds {
		for failing := range int64(4) {
			synctest.Test(t, func(t *testing.T) {
				ctx, g := t.Context(), newGroup(t, 3)
				var out bytes.Buffer
				var writes, left atomic.Int64
				left.Store(1 << 40)
				recorder := must(trace.NewRecorder(&out, g.object(kind)))
				store := hooked{outage{g.memory.Handle(1), &left, failing%2 == 0}, func(_ context.Context, _ []register.Cell, write *register.Cell) error {
					if write != nil && writes.Add(1) == failing+1 {
						left.Store(1)
					}
					return nil
				}}
				objects := []anyObject{openOn(g, recorder.Wrap(store), with)}
				for p := 2; p <= 3; p++ {
					objects = append(objects, openOn(g, recorder.Wrap(g.memory.Handle(p)), with))
				}
				_ = objects[0].change(ctx, 1) // an update has only one write, and may not meet the outage
				objects[1].shows(ctx, 1)
				time.Sleep(time.Second / 4)
				if failing < 2 { // or else the store never comes back for it
					left.Store(1 << 40)
					check(objects[0].change(ctx, 2))
					want(t, "the second change shows", objects[1].shows(ctx, 2), true)
				}
				for _, o := range objects {
					o.Close()
				}
				check(recorder.Close())
				runs = append(runs, simtest.Run{Name: fmt.Sprintf("%s, write %d", kind, failing+1), Trace: out.Bytes()})
			})
		}
	}
	requireAccepted(t, runs)
}

// The steps that the simulator's short runs never take: a look that gives way, a replay in
// batches, and a process that copies more certificates than one pass allows while its store fails.
func TestWaitingAndCatchingUpAreAccepted(t *testing.T) {
	shorttest.Skip(t, "TLC")
	var out bytes.Buffer
	synctest.Test(t, func(t *testing.T) {
		const payments = 150
		ctx, g, balances := t.Context(), newGroup(t, 4), []int64{payments, 0, 0, 0}
		recorder := must(trace.NewRecorder(&out, trace.Object{Kind: trace.Transfer, Name: "it", Group: g.ids[0].Group(), Balances: balances}))
		join := func(h register.Handle) *transfer.Object { return openOn(g, recorder.Wrap(h), bank(balances...)) }
		payer, payee := join(g.memory.Handle(1)), join(g.memory.Handle(2))
		for range payments {
			must(payer.Transfer(ctx, 2, 1))
		}
		payee.Close()
		payee = join(g.memory.Handle(2))
		incoming := make(chan []transfer.Payment)
		go func() {
			got, _, _ := payee.WaitIncoming(ctx, 2, transfer.Cursor{})
			incoming <- got
		}()
		synctest.Wait()
		must(payee.Transfer(ctx, 1, 0))
		steps := 0
		late := join(hooked{g.memory.Handle(3), func(context.Context, []register.Cell, *register.Cell) error {
			if steps++; steps%199 == 0 {
				return errDisk
			}
			return nil
		}})
		want(t, "payments that came", len(<-incoming), payments)
		want(t, "the balances", retry(t, errDisk, func() ([]int64, error) { return late.Balances(ctx) }), []int64{0, payments, 0, 0})
		for _, o := range []*transfer.Object{payer, payee, late} {
			o.Close()
		}
		check(recorder.Close())
	})
	requireAccepted(t, []simtest.Run{{Name: t.Name(), Trace: out.Bytes()}})
}
