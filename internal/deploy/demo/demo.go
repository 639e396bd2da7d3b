// Package demo runs a group of three real processes over an etcd of its own, through an attack and a crash.
package demo

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"byzlin/internal/calls"
	"byzlin/internal/deploy/embedded"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/node"
	"byzlin/internal/deploy/nodeconf"
)

const (
	initialBalance = 100
	demoLimit      = 5 * time.Minute
	byzantine      = 3
)

// demo keeps its first error, and does nothing more after it.
type demo struct {
	ctx                   context.Context
	program, out, scratch string
	w                     io.Writer
	children              map[int]*child
	err                   error
}

// Run plays the demo, tells it to w, and leaves the logs in the folder out. program is byznode.
func Run(ctx context.Context, program, out string, w io.Writer) error {
	ctx, cancel := context.WithTimeout(ctx, demoLimit)
	defer cancel()
	d := &demo{ctx: ctx, program: program, out: out, w: w, children: map[int]*child{}}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return err
	}
	for p := 1; p <= byzantine; p++ {
		if _, err := os.Lstat(d.log(p)); err == nil {
			return fmt.Errorf("%s exists, and nothing is overwritten: choose another folder", d.log(p))
		}
	}
	var err error
	if d.scratch, err = os.MkdirTemp("", "byznode"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(d.scratch) }()
	stopEtcd, err := d.startEtcd()
	if err != nil {
		return err
	}
	defer stopEtcd()
	d.play()
	for _, c := range d.children {
		d.err = cmp.Or(d.err, c.stop())
	}
	d.say("The logs of processes 1 and 2 are in %[1]s. Check them with:\n  tracecheck validate --merge %[1]s\n  tracecheck history --merge %[1]s", out)
	if d.err != nil {
		return fmt.Errorf("the demo failed: %v", cmp.Or(ctx.Err(), d.err))
	}
	return nil
}

func (d *demo) play() {
	d.start(1)
	d.start(2)
	d.start(byzantine)
	d.say("Started processes 1, 2 and 3, with %d each. Process 3 is Byzantine.", initialBalance)
	d.pay(1, 2, 30, true)
	d.attack()
	d.attack()
	d.expectBalances(170, 130, 0)
	d.attack()
	d.expectBalances(170, 130, 0)

	if d.err != nil {
		return
	}
	d.children[2].kill()
	d.say("Killed process 2. Without it, process 1 has no majority, so its next payment must wait.")
	payment, paid := node.Request{Call: calls.Transfer, Args: calls.Args{To: 2, Amount: 50}}, make(chan error, 1)
	go func() { paid <- d.transfer(1, payment, true) }()
	d.start(2)
	d.say("Restarted process 2, which has read its registers back.")
	if d.err == nil {
		d.err = <-paid
	}
	d.say("Process 1 pays %d to process %d: true", payment.Amount, payment.To)

	d.attack()
	d.pay(2, 1, 200, false) // which it could afford if the second spending had counted
	d.pay(2, 1, 5, true)
	d.expectBalances(125, 175, 0)
	d.say("The money of process 3 was spent once.")
}

func (d *demo) say(format string, args ...any) {
	if d.err == nil {
		_, d.err = fmt.Fprintf(d.w, format+"\n", args...)
	}
}

func (d *demo) log(p int) string    { return filepath.Join(d.out, fmt.Sprintf("p%d.jsonl", p)) }
func (d *demo) socket(p int) string { return filepath.Join(d.scratch, fmt.Sprint("s", p)) }

func (d *demo) startEtcd() (stop func(), err error) {
	addresses, err := embedded.FreeAddresses(2)
	if err != nil {
		return nil, err
	}
	member := embedded.Member{Dir: filepath.Join(d.scratch, "etcd"), Client: addresses[0], Peers: addresses[1:], NoSync: true}
	if stop, err = member.Start(d.ctx); err != nil {
		return nil, err
	}
	admin := etcdreg.Access{Endpoints: []string{member.Endpoint()}}
	password := rand.Text()
	if err = embedded.EnableAuth(d.ctx, admin, password); err == nil {
		admin.User, admin.Password = "root", password
		_, err = nodeconf.Create(d.ctx, nodeconf.Plan{
			Folder: d.scratch, Name: groupName, F: 1, Balances: slices.Repeat([]int64{initialBalance}, 3), Admin: admin,
		})
	}
	if err != nil {
		stop()
		return nil, err
	}
	d.say("Started etcd at %s, with a user and a role for each process.", member.Endpoint())
	return stop, nil
}

func (d *demo) start(p int) {
	if d.err != nil {
		return
	}
	args := []string{"serve", "--socket", d.socket(p), "--trace", d.log(p), "--takeover", "500ms", "--stop-with-stdin"}
	if p == byzantine {
		args = []string{AttackerCommand}
	}
	secrets := nodeconf.ProcessFolder(d.scratch, p)
	c, err := startChild(fmt.Sprint("process ", p), d.program, append(args, "--group", filepath.Join(d.scratch, nodeconf.GroupFile),
		"--key", filepath.Join(secrets, nodeconf.KeyFile), "--password-file", filepath.Join(secrets, nodeconf.PasswordFile))...)
	if d.err = err; err != nil {
		return
	}
	d.children[p] = c
	for p != byzantine && d.err == nil {
		if _, err := node.Call(d.ctx, d.socket(p), node.Request{Call: "status"}); err == nil {
			return
		}
		select {
		case <-c.ended:
			d.err = c.failure()
		case <-d.ctx.Done():
			d.err = d.ctx.Err()
		case <-time.After(20 * time.Millisecond):
		}
	}
}

func (d *demo) attack() {
	if d.err == nil {
		var did string
		did, d.err = d.children[byzantine].cue(d.ctx)
		d.say("Process 3 %s.", strings.TrimSpace(did))
	}
}

func (d *demo) pay(from, to int, amount int64, want bool) {
	if d.err == nil {
		d.err = d.transfer(from, node.Request{Call: calls.Transfer, Args: calls.Args{To: to, Amount: amount}}, want)
		d.say("Process %d pays %d to process %d: %t", from, amount, to, want)
	}
}

func (d *demo) transfer(from int, payment node.Request, want bool) error {
	reply, err := node.Call(d.ctx, d.socket(from), payment)
	if err == nil && reply.OK != want {
		return fmt.Errorf("a payment of %d by process %d returned %t", payment.Amount, from, reply.OK)
	}
	return err
}

// expectBalances prints what each correct process reads, and fails the demo if that is wrong.
func (d *demo) expectBalances(want ...int64) {
	for p := 1; p < byzantine && d.err == nil; p++ {
		got := make([]int64, len(want))
		for i := 0; i < len(got) && d.err == nil; i++ {
			var reply node.Reply
			reply, d.err = node.Call(d.ctx, d.socket(p), node.Request{Call: calls.Read, Args: calls.Args{Account: i + 1}})
			got[i] = reply.Balance
		}
		if d.say("  balances read by process %d: %v", p, got); d.err == nil && !slices.Equal(got, want) {
			d.err = fmt.Errorf("the balances should be %v", want)
		}
	}
}
