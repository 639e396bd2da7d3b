package modelcheck

import (
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"byzlin/internal/models/usertext"
	"byzlin/tlc"
)

var (
	constantName = regexp.MustCompile(`^\w*[A-Za-z]\w*$`)
	// configValue is the code of a value that a configuration can hold: numbers, strings, names, and sets of those.
	configValue = regexp.MustCompile(`^[{\s]*(?:\w+|"")?[}\s]*(?:,[{\s]*(?:\w+|"")?[}\s]*)*$`)
	moduleEnd   = regexp.MustCompile(`={4,}\s*$`)
)

// Overrides are changes to a model from the command line.
type Overrides struct {
	// Set gives constants other values, each as NAME=VALUE.
	Set []string
	// TLCOptions are more options for TLC. One such as "-maxSetSize 2000000" is split at its first space.
	TLCOptions []string
}

// Apply returns the job with the changes.
func (o Overrides) Apply(job tlc.Job) (tlc.Job, error) {
	for _, option := range o.TLCOptions {
		if name, value, both := strings.Cut(option, " "); both && strings.HasPrefix(name, "-") {
			job.TLCArgs = append(slices.Clip(job.TLCArgs), name, strings.TrimSpace(value))
		} else {
			job.TLCArgs = append(slices.Clip(job.TLCArgs), option)
		}
	}
	for i, setting := range o.Set {
		name, value, _ := strings.Cut(setting, "=")
		name, value = strings.TrimSpace(name), strings.TrimSpace(value)
		var err error
		if job, err = set(job, name, value, fmt.Sprintf("TracecheckValue%d", i+1)); err != nil {
			return job, fmt.Errorf("--set %.60q: %w", setting, err)
		}
	}
	return job, nil
}

// set takes a value as a configuration would, and any other expression by way of a definition at the end of the module.
// A name that the spec defines stands for that definition, and any other for a model value.
func set(job tlc.Job, name, value, definition string) (tlc.Job, error) {
	code, valueCode := usertext.Code(usertext.Used(job)), usertext.Code(value)
	defines := func(name string) bool {
		return regexp.MustCompile(`\b` + name + `\s*(?:\([^)]*\)\s*)?(?:==|≜)`).MatchString(code)
	}
	declares := func(name string) bool {
		return regexp.MustCompile(`\bCONSTANTS?\s+(?:\w+\s*(?:\([^)]*\)\s*)?,\s*)*` + name + `\b`).MatchString(code)
	}
	switch {
	case !constantName.MatchString(name) || value == "":
		return job, errors.New("write NAME=VALUE, such as Clients={1,2,3}")
	case !declares(name) && !defines(name) && usertext.Constant(job.Config, name) == "":
		return job, fmt.Errorf("%w %s in %s", errNoConstant, name, job.Module)
	case !isOneExpression(value):
		return job, fmt.Errorf("the value of %s must be one expression, on one line and with no comment", name)
	case value != name && constantName.MatchString(value) && defines(value):
		job.Config = usertext.WithConstant(job.Config, name, "<- "+value)
	case configValue.MatchString(valueCode):
		job.Config = usertext.WithConstant(job.Config, name, "= "+value)
	default:
		root := usertext.Reached(job)[0]
		end := len(root.Source)
		if at := moduleEnd.FindStringIndex(root.Code); at != nil {
			end = at[0]
		}
		job.Files = maps.Clone(job.Files)
		job.Files[job.Module+".tla"] = fmt.Appendf(nil, "%s\n%s == (%s)\n%s", root.Source[:end], definition, withMinus(value), root.Source[end:])
		job.Config = usertext.WithConstant(job.Config, name, "<- "+definition)
	}
	return job, nil
}

var errNoConstant = errors.New("there is no constant")

// withMinus lets a negative number stand in a module that does not extend Integers.
func withMinus(value string) string {
	if digits, negative := strings.CutPrefix(value, "-"); negative && strings.Trim(digits, "0123456789") == "" {
		return "LET TracecheckIntegers == INSTANCE Integers IN TracecheckIntegers!-(0, " + digits + ")"
	}
	return value
}

// isOneExpression keeps a value from ending the text that it is put into, or from adding a section to a configuration.
func isOneExpression(value string) bool {
	code := usertext.Blank(value)
	if strings.ContainsAny(value, "\r\n") || strings.Contains(code, "====") || usertext.HasKeyword(value) || usertext.HasComment(value) || strings.Count(code, `"`)%2 != 0 {
		return false
	}
	depth := 0
	for _, c := range code {
		switch c {
		case '(', '{', '[':
			depth++
		case ')', '}', ']':
			depth--
		}
		if depth < 0 {
			return false
		}
	}
	return depth == 0
}
