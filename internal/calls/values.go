package calls

// Call is a call with its arguments.
type Call struct {
	Name Name
	Args
}

// With gives the call its arguments, as in Read.With(Args{Account: 2}).
func (n Name) With(args Args) Call { return Call{n, args} }

// Args has a field for every argument of any call. A call uses those that its [Signature] lists.
// The type of a field is its shape: an int is a process, and a list of numbers has one for each process.
type Args struct {
	TS      uint64
	Value   string
	Sender  int
	To      int
	Amount  int64
	Number  uint64 // of a payment, or 0 if the caller gave none
	Account int
	After   []uint64 // for each sender, the number of the last payment to leave out
	Values  []string
}

// Arg is one argument of a call.
type Arg struct {
	Name string
	// In points to the field that holds the argument.
	In func(*Args) any
	// Labelled says that a sentence names the argument, since its place alone would not tell a reader what it is.
	Labelled bool
	// Since is the version of the trace format that added the argument to its call. Such an argument is optional.
	Since int
}

var (
	ts      = Arg{Name: "ts", In: func(a *Args) any { return &a.TS }}
	value   = Arg{Name: "value", In: func(a *Args) any { return &a.Value }}
	sender  = Arg{Name: "sender", In: func(a *Args) any { return &a.Sender }}
	to      = Arg{Name: "to", In: func(a *Args) any { return &a.To }, Labelled: true}
	amount  = Arg{Name: "amount", In: func(a *Args) any { return &a.Amount }, Labelled: true}
	number  = Arg{Name: "number", In: func(a *Args) any { return &a.Number }, Labelled: true, Since: 2}
	account = Arg{Name: "account", In: func(a *Args) any { return &a.Account }}
	after   = Arg{Name: "after", In: func(a *Args) any { return &a.After }, Labelled: true}
	values  = Arg{Name: "values", In: func(a *Args) any { return &a.Values }}
)

// IsLeftOut reports whether the argument is optional and has not been given.
func (arg Arg) IsLeftOut(a *Args) bool {
	n, isNumber := arg.In(a).(*uint64)
	return arg.Since > 0 && isNumber && *n == 0
}

// Result has a field for the result of every call.
type Result struct {
	Value    *string   // nil if a deliver finds nothing
	Array    []*string // nil for a process that has made no update
	Stamps   []uint64  // in place of Array, when a log calls the snapshot inside it
	OK       bool
	Balance  int64
	Balances []int64
	Payments []Payment
	Values   []string
}

// Of points to the field that holds a call's result, or returns nil if the call has none.
// An inner call is one that a log makes to its snapshot.
func (r *Result) Of(call Name, inner bool) any {
	if field := call.Signature().Result; field == nil {
		return nil
	} else if !inner {
		return field(r)
	}
	return &r.Stamps
}

// Payment is a payment that has been made. Number is its place in its sender's log, from 1.
type Payment struct {
	From   int
	Number uint64
	To     int
	Amount int64
}
