// Package verdict holds what every check reports, in the shape of the JSON output.
package verdict

import "strconv"

// Kind is one of the four verdicts.
type Kind string

// The verdicts, in the order of their exit codes.
const (
	Accepted Kind = "accepted"
	Rejected Kind = "rejected"
	Invalid  Kind = "invalid"
	Unknown  Kind = "unknown"
)

// ExitCode is 0 for Accepted alone: a verdict that nobody set counts as Unknown.
func (k Kind) ExitCode() int {
	switch k {
	case Accepted:
		return 0
	case Rejected:
		return 1
	case Invalid:
		return 2
	default:
		return 3
	}
}

// Result is the verdict on one input.
type Result struct {
	File    string `json:"file"`
	Verdict Kind   `json:"verdict"`
	Steps   int    `json:"steps"`
	Line    int    `json:"line,omitempty"` // in the file, from 1
	Object  string `json:"object,omitempty"`
	// Message gives the cause in one line, unless the verdict is Accepted.
	Message string  `json:"message,omitempty"`
	Reason  *Reason `json:"reason,omitempty"`
	// Owed lists the duties that are owed at the end of a trace which breaks no guard, the oldest first.
	Owed []Duty `json:"owed,omitempty"`
	// Related lists the other lines that explain a rejection.
	Related []Related `json:"related,omitempty"`
	// Notes say what the verdict assumes.
	Notes []string `json:"notes,omitempty"`
	// Printed is what a user's spec gave to Print and PrintT.
	Printed []string `json:"printed,omitempty"`
	// Coverage counts the steps of each action, by "Module.Action".
	Coverage map[string]int `json:"coverage,omitempty"`
	// Lies counts the reads in which a correct process met each kind of lie. It is filled in only when coverage is asked for.
	Lies map[string]int `json:"lies,omitempty"`
	// References has the parts of each sentence that Refer has made.
	References map[string]Reference `json:"-"`
}

// Reference is a sentence that names a line.
type Reference struct {
	Before string
	Line   int
	After  string
}

// Refer words a sentence that names a line, and keeps its parts: if the trace was merged, the line is one of some log.
// The sentence must stand as a whole line in the message, a note, or the text of a related line or a missing read.
func (r *Result) Refer(before string, line int, after string) string {
	sentence := before + "line " + strconv.Itoa(line) + after
	if r.References == nil {
		r.References = map[string]Reference{}
	}
	r.References[sentence] = Reference{before, line, after}
	return sentence
}

// Place spells a line of a file, or the whole file for line 0.
func Place(file string, line int) string {
	if line > 0 {
		return file + ":" + strconv.Itoa(line)
	}
	return file
}

// Reason says why a line is not a step of the spec.
type Reason struct {
	Proc   int    `json:"proc"`
	Step   string `json:"step"` // the line in plain words
	Action string `json:"action"`
	Guard  string `json:"guard"`
	Rule   string `json:"rule"` // the comment above the guard
	// Ban is set if Guard names a ban: the step is safe, but may keep a call from returning.
	Ban bool `json:"ban,omitempty"`
	// SpecFile and SpecLine locate the guard's definition, and SpecText quotes it.
	SpecFile string `json:"specFile"`
	SpecLine int    `json:"specLine"`
	SpecText string `json:"specText"`
	// ActionText quotes the action.
	ActionText string `json:"actionText"`
	// Operands are the parts of the guard, as TLC evaluated them.
	Operands []Operand `json:"operands,omitempty"`
	// Missing lists the reads that the guard asks for and the process has not made.
	Missing []MissingRead `json:"missing,omitempty"`
}

// Duty is something that a process must still do.
type Duty struct {
	Proc int    `json:"proc"`
	Name string `json:"name"` // of its definition in the specs
	What string `json:"what"`
	// Since is the line since which it has been owed, or 0 if that is not known. File is as in Related.
	Since int    `json:"since,omitempty"`
	File  string `json:"file,omitempty"`
}

// MissingRead is a read of the cell Reg of the process Owner.
type MissingRead struct {
	Owner int    `json:"owner"`
	Reg   string `json:"reg"`
	// Since is the line after which the read would have counted, or 0 if any would have. File is as in Related.
	Since int    `json:"since,omitempty"`
	File  string `json:"file,omitempty"`
	Text  string `json:"text"`
}

// Operand is an expression of the spec with its value.
type Operand struct {
	Expr  string `json:"expr"`
	Value string `json:"value"`
	// Logged is true if the value comes from the line, and false if from the spec's state.
	Logged bool `json:"logged"`
}

// Related is another line of the trace, in plain words.
type Related struct {
	// File is set if the line may be in another file than the result's, as when logs are merged.
	File string `json:"file,omitempty"`
	Line int    `json:"line"`
	Text string `json:"text"`
}
