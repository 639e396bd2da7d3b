package main

import (
	"fmt"
	"path/filepath"
	"testing"

	clientv3 "go.etcd.io/etcd/client/v3"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
	. "byzlin/internal/deploy/etcdtest"
	"byzlin/internal/deploy/nodeconf"
)

// ledger reads with the rights of process 3.
func (g *group) ledger(flags ...string) outcome {
	return byznode(g.t, append([]string{
		"ledger", "--group", g.file(), "--user", "byzlin-default-p3", "--password-file", filepath.Join(g.folder, "p3", nodeconf.PasswordFile),
	}, flags...)...)
}

func ledgerText(revision int64, garbage, balances, payments, unpublished, unfunded string) string {
	return fmt.Sprintf(`{"group":"default","revision":%d,"garbage":[%s],
"balances":[%s],
"payments":[%s],
"unpublished":[%s],
"unfunded":[%s]}`, revision, garbage, balances, payments, unpublished, unfunded)
}

func TestLedgerOfAFullEtcdWithNoNode(t *testing.T) {
	cluster := Start(t, Options{Quota: 4 << 20})
	g := newGroup(t, cluster, "--balances", "10,0,0")
	g.ledger().expect(t, 0, ledgerText(revisionOf(t, cluster), "", "10,0,0", "", "", ""))
	g.start(2)
	proxy := NewProxy(t, cluster.Endpoints[0])
	g.start(1, "--endpoints", proxy.Endpoint)
	g.call(1, "transfer", "2", "11", "--order", "refused").expect(t, exitNo, "false")
	g.call(1, "transfer", "2", "6").expect(t, 0, "true")
	g.call(2, "transfer", "3", "4", "--order", "\x1b\xff").expect(t, 0, "true")

	trap, call := proxy.Catch("p1/cell/default.transfer/0/collected"), make(chan outcome)
	go func() { call <- g.call(1, "transfer", "3", "1", "--order", "cut short") }()
	<-trap.Sprung
	g.nodes[1].kill()
	(<-call).expect(t, exitUnknown, "repeat it")
	g.nodes[2].kill()
	Fill(t, cluster.Admin(), "/ballast/")
	revision := revisionOf(t, cluster)
	g.ledger().expect(t, 0, ledgerText(revision, "", "4,2,4", `
  {"from":1,"number":1,"to":2,"amount":6,"order":null,"counted":true},
  {"from":2,"number":1,"to":3,"amount":4,"order":"\u00001bff","counted":true}`, `
  {"from":1,"number":2,"to":3,"amount":1,"order":"cut short","counted":false}`, ""))
}

// forger writes cells by hand, with the keys of a whole group.
type forger struct {
	*group
	cluster *Cluster
	codecs  [4]*wire.Codec
}

func newForger(t *testing.T) *forger {
	f := &forger{cluster: Start(t, Options{})}
	f.group = newGroup(t, f.cluster, "--balances", "50,0,5")
	for p := 1; p <= 3; p++ {
		m := Must(nodeconf.ReadMember(nodeconf.Files{Group: f.file(), Key: f.key(p)}, new(Messages).Logger()))(t)
		f.codecs[p] = wire.NewCodec(m.Group.Scope(wire.Transfer), p, wire.Ed25519{Group: m.Group.Members, Identity: m.Identity})
	}
	return f
}

func (f *forger) keyOf(cell register.Cell) string {
	cell.Object = "default.transfer"
	return etcdreg.Layout("default").Key(cell)
}

func (f *forger) put(cell register.Cell, value []byte) {
	Must(f.cluster.Admin().Put(f.t.Context(), f.keyOf(cell), string(value)))(f.t)
}

func (f *forger) certificate(payer int, number uint64, to, amount int64) wire.Message {
	m := f.codecs[payer].SignMessage(0, number, wire.Payment{To: to, Amount: amount}.Encode())
	return m.With(f.codecs[1].SignReady(m), f.codecs[3].SignReady(m))
}

func (f *forger) deliver(owner int, m wire.Message) {
	f.put(register.Cell{Owner: owner, Kind: register.Deliver, Sender: m.Sender, TS: m.TS}, m.Encode())
}

func (f *forger) publish(payer int, length uint64, needs ...uint64) {
	array := make(wire.Array, 3)
	array[payer-1] = f.codecs[payer].SignEntry(length, nil, append(needs, 0, 0, 0)[:3])
	f.put(register.Cell{Owner: payer, Kind: register.Collected}, array.Encode())
}

func TestLedgerCountsOnlyWhatItVerifies(t *testing.T) {
	f, payments := newForger(t), ""
	for number := uint64(1); number <= 40; number++ { // more than one request reads
		f.deliver(1+int(number%2), f.certificate(1, number, 2, 1))
		payments += fmt.Sprintf(",\n"+`  {"from":1,"number":%d,"to":2,"amount":1,"order":null,"counted":true}`, number)
	}
	f.publish(1, 40)
	expect := func(garbage, unpublished, unfunded string) {
		t.Helper()
		f.ledger().expect(t, 0, ledgerText(revisionOf(t, f.cluster), garbage, "10,40,5", payments[1:], unpublished, unfunded))
	}
	expect("", "", "")

	t.Log("an item that is no payment, an overdraft, and a payment behind it")
	for i, payment := range []wire.Payment{{To: 9, Amount: 1}, {To: 1, Amount: 6}, {To: 1, Amount: 1}} {
		f.deliver(1, f.certificate(3, uint64(i+1), payment.To, payment.Amount))
	}
	f.publish(3, 3)
	const uncounted = `
  {"from":3,"number":2,"to":1,"amount":6,"order":null,"counted":false},
  {"from":3,"number":3,"to":1,"amount":1,"order":null,"counted":false}`
	expect("", "", uncounted)

	t.Log("arrays that no process would merge")
	f.publish(3, 1<<64-1)
	expect("3", uncounted, "")
	f.publish(3, 3, 1)
	expect("3", uncounted, "")
	f.publish(3, 3)

	t.Log("forged certificates")
	genuine, changed := f.certificate(1, 41, 3, 1), f.certificate(1, 41, 3, 1)
	changed.Value = wire.Payment{To: 3, Amount: 9}.Encode()
	for _, forged := range []wire.Message{genuine.With(genuine.Votes[1]), genuine.With(genuine.Votes[1], genuine.Votes[1]), changed} {
		f.deliver(3, forged)
		expect("3", "", uncounted)
	}

	t.Log("damage that f members cannot cause")
	f.deliver(2, changed)
	f.ledger().expect(t, exitFailed, "the processes [2 3] have stored what no correct process writes")
	f.deliver(2, genuine)
	f.deliver(3, f.certificate(1, 41, 3, 2))
	f.ledger().expect(t, exitFailed, "two payments are certified as number 41 of process 1")
	Must(f.cluster.Admin().Delete(t.Context(), f.keyOf(register.Cell{Owner: 2, Kind: register.Deliver, Sender: 1, TS: 7})))(t)
	f.ledger().expect(t, exitFailed, "payment 7 has none")
}

func TestLedgerRefusesAnotherGroup(t *testing.T) {
	cluster := Start(t, Options{})
	g := newGroup(t, cluster)
	g.ledger("--password-file", secretFile(t, "wrong")).expect(t, exitFailed, "authentication failed")
	Must(cluster.Admin().Put(t.Context(), "/byzlin/v1/default/digest", "another"))(t)
	g.ledger().expect(t, exitFailed, "not that of this group")
	Must(cluster.Admin().Delete(t.Context(), "/byzlin/", clientv3.WithPrefix()))(t)
	g.ledger().expect(t, exitFailed, "there is no key under /byzlin/v1/default/")
}
