package node

import (
	"cmp"
	"context"
	"log/slog"

	"byzlin/internal/algo/process"
	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/etcdreg"
)

// Status says who a node is, and how it fares.
type Status struct {
	Group   string        `json:"group"`
	Process int           `json:"process"`
	N       int           `json:"n"`
	F       int           `json:"f"`
	Trouble string        `json:"trouble,omitempty"`
	Warning string        `json:"warning,omitempty"`
	Etcd    etcdreg.Space `json:"etcd,omitzero"`
	Garbage []int         `json:"garbage,omitempty"` // the members that have shown some
}

func (n *Node) status(ctx context.Context) Reply {
	ctx, cancel := context.WithTimeout(ctx, patience/2)
	defer cancel()
	group := n.config.Group
	status := &Status{Group: group.Name, Process: n.config.Identity.Process(), N: group.Members.N(), F: group.Members.F()}
	status.Etcd, status.Warning = n.store.MeasureSpace(ctx), n.store.Retention().Warning()
	var offenders wire.Set
	for _, parts := range n.parts {
		offenders |= parts.Offences.Members()
	}
	status.Garbage = offenders.Members()
	lost := n.store.Vouch()(ctx)
	if ctx.Err() != nil { // etcd is slow or away, which the node's trouble says better
		lost = nil
	}
	if trouble := cmp.Or(n.trouble(), lost); trouble != nil {
		status.Trouble = trouble.Error()
	}
	return Reply{OK: status.Trouble == "", Status: status}
}

// loggedOffences tells the operator of each member's first offence.
type loggedOffences struct {
	process.Offences
	f   int
	log *slog.Logger
}

func (o loggedOffences) Note(member int, offence error) {
	if o.Members().Has(member) {
		return
	}
	o.Offences.Note(member, offence)
	o.log.Warn("a member has shown what no correct process writes, and is disregarded", "member", member, "offence", offence)
	if o.Members().Len() == o.f+1 {
		o.log.Error("more than f members have shown garbage, so no result can be trusted: is this node's group file wrong?")
	}
}
