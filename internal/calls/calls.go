// Package calls is the table of the objects' calls: the name, the object, the arguments and the result of each.
//
// The algorithms, the trace format, the simulator and the nodes all take their names and shapes from here.
// The table says nothing of what a call does, so the judges can use it and still share no logic with the algorithms.
package calls

// The kinds of object.
const (
	BroadcastObject = "broadcast"
	SnapshotObject  = "snapshot"
	TransferObject  = "transfer"
	LatticeObject   = "lattice"
)

// Name is the name that a call has in a trace.
type Name string

// The calls.
const (
	Broadcast Name = "broadcast"
	Deliver   Name = "deliver"
	Update    Name = "update"
	Snapshot  Name = "snapshot"
	Transfer  Name = "transfer"
	Read      Name = "read"
	Balances  Name = "balances"
	History   Name = "history"
	Propose   Name = "propose"
	Learn     Name = "learn"
)

// Signature is a row of the table.
type Signature struct {
	Name   Name
	Object string
	// Changes is false for a call that only looks at its object.
	Changes bool
	Args    []Arg
	// Result points to the field that holds the call's result. It is nil if the call has none.
	Result func(*Result) any
	// Since is the version of the trace format that added the call, or 0 if every version has it.
	Since int
}

var table = []Signature{
	{Name: Broadcast, Object: BroadcastObject, Changes: true, Args: []Arg{ts, value}},
	{Name: Deliver, Object: BroadcastObject, Args: []Arg{sender, ts}, Result: func(r *Result) any { return &r.Value }},

	{Name: Update, Object: SnapshotObject, Changes: true, Args: []Arg{value}},
	{Name: Snapshot, Object: SnapshotObject, Result: func(r *Result) any { return &r.Array }},

	{Name: Transfer, Object: TransferObject, Changes: true, Args: []Arg{to, amount, number}, Result: func(r *Result) any { return &r.OK }},
	{Name: Read, Object: TransferObject, Args: []Arg{account}, Result: func(r *Result) any { return &r.Balance }},
	{Name: Balances, Object: TransferObject, Since: 2, Result: func(r *Result) any { return &r.Balances }},
	{Name: History, Object: TransferObject, Since: 2, Args: []Arg{account, after}, Result: func(r *Result) any { return &r.Payments }},

	{Name: Propose, Object: LatticeObject, Changes: true, Args: []Arg{values}, Result: func(r *Result) any { return &r.Values }},
	{Name: Learn, Object: LatticeObject, Since: 2, Result: func(r *Result) any { return &r.Values }},
}

// Signature returns the call's row, which is empty if there is no such call.
func (n Name) Signature() Signature {
	for i := range table {
		if table[i].Name == n {
			return table[i]
		}
	}
	return Signature{}
}

// Of lists the calls of an object.
func Of(object string) (names []Name) {
	for i := range table {
		if table[i].Object == object {
			names = append(names, table[i].Name)
		}
	}
	return names
}
