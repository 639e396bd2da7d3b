package demo

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	"byzlin/internal/deploy/nodeconf"
)

// AttackerCommand is the subcommand that must run Attack.
const AttackerCommand = "demo-attacker"

const groupName = "demo"

// attacker has its own key and etcd user, and follows no rule: it writes its registers straight into etcd.
type attacker struct {
	ctx    context.Context
	client *etcdreg.Client
	codec  *wire.Codec
	self   int
	object string
	err    error
}

// Attack is the Byzantine process of the demo. For each line of cues it makes its next move, and says in a line what it did.
func Attack(ctx context.Context, member nodeconf.Member, cues io.Reader, out io.Writer) error {
	if member.Group.Name != groupName || member.Group.Members.N() != 3 || member.Identity.Process() != 3 {
		return errors.New("this is process 3 of the group that byznode demo makes, and no other")
	}
	ctx, cancel := context.WithTimeout(ctx, demoLimit)
	defer cancel()
	client, err := etcdreg.Dial(ctx, member.Access)
	if err != nil {
		return err
	}
	defer func() { _ = client.Close() }()
	scope, self := member.Group.Scope(wire.Transfer), member.Identity.Process()
	a := &attacker{ctx: ctx, client: client, self: self, object: scope.Name}
	a.codec = wire.NewCodec(scope, self, wire.Ed25519{Group: scope.Group, Identity: member.Identity})
	lines := bufio.NewScanner(cues)
	for _, move := range []func() string{a.trespass, a.pay, a.equivocate, a.overdraw} {
		if !lines.Scan() {
			break
		}
		if did := move(); a.err == nil {
			_, a.err = fmt.Fprintln(out, did)
		}
		if a.err != nil {
			return a.err
		}
	}
	for lines.Scan() { // from here on it is silent, and helps nobody
	}
	return lines.Err()
}

func (a *attacker) key(owner int, kind register.Kind, slot wire.Slot) string {
	return etcdreg.Layout(groupName).Key(register.Cell{Owner: owner, Object: a.object, Kind: kind, Sender: slot.Sender, TS: slot.TS})
}

func (a *attacker) write(kind register.Kind, slot wire.Slot, value []byte) {
	if a.err == nil {
		wake := clientv3.OpPut(etcdreg.Layout(groupName).Head(a.self, a.object), "")
		_, a.err = a.client.Txn(a.ctx).Then(clientv3.OpPut(a.key(a.self, kind, slot), string(value)), wake).Commit()
	}
}

// offer signs a payment as an item of its log, and votes for it.
func (a *attacker) offer(item uint64, to int64) wire.Message {
	m := a.codec.SignMessage(0, item, wire.Payment{To: to, Amount: initialBalance}.Encode())
	a.write(register.Echo, m.Slot, m.Encode())
	a.write(register.Ready, m.Slot, m.With(a.codec.SignReady(m)).Encode())
	a.write(register.Send, wire.Slot{}, m.Encode())
	return m
}

// claim tells the snapshot how long its log is.
func (a *attacker) claim(length uint64) {
	array := make(wire.Array, 3)
	array[a.self-1] = a.codec.SignEntry(length, nil, make([]uint64, 3))
	a.write(register.Collected, wire.Slot{}, array.Encode())
}

func (a *attacker) awaitDelivery(slot wire.Slot) {
	for a.err == nil {
		reply, err := a.client.Get(a.ctx, a.key(1, register.Deliver, slot))
		if a.err = err; err == nil && len(reply.Kvs) > 0 {
			return
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (a *attacker) trespass() string {
	_, err := a.client.Put(a.ctx, a.key(1, register.Collected, wire.Slot{}), "")
	if !errors.Is(err, rpctypes.ErrPermissionDenied) {
		a.err = errors.Join(errors.New("etcd did not refuse a write to a register of process 1"), err)
	}
	return fmt.Sprintf("tries to erase a register of process 1 (%v)", err)
}

func (a *attacker) pay() string {
	a.awaitDelivery(a.offer(1, 1).Slot)
	a.claim(1)
	return fmt.Sprintf("pays all its %d to process 1", initialBalance)
}

func (a *attacker) equivocate() string {
	a.write(register.Collected, wire.Slot{}, nil)
	m := a.offer(1, 2)
	vote := a.codec.SignReady(m)
	a.write(register.Deliver, m.Slot, m.With(vote, vote).Encode())
	return "rolls its registers back, signs the same payment over to process 2, and certifies it by voting twice"
}

func (a *attacker) overdraw() string {
	a.awaitDelivery(a.offer(2, 2).Slot)
	a.claim(2)
	return fmt.Sprintf("appends a second payment of %d, to process 2", initialBalance)
}
