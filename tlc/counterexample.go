package tlc

import (
	"regexp"
	"strings"
)

var (
	// An action is "<Name line 6, col 8 to ...>". TLC 1.8 puts its arguments after the name.
	actionName = regexp.MustCompile(`^\d+: <(.+?)(\(.*\))? line \d+, col `)
	// A lone variable has no bullet. The later lines of a value are indented.
	variableStart = regexp.MustCompile(`^(?:/\\ )?(\w+) = `)
)

// add takes in one message of a behaviour.
func (c *Counterexample) add(m message) {
	heading, body, _ := strings.Cut(m.text, "\n")
	switch m.code {
	case codeStuttering:
		c.Stutters = true
	case codeBackToState:
		c.LoopsTo = int(number(heading))
	default:
		if number(heading) == 1 {
			*c = Counterexample{} // TLC prints the behaviour again when it retraces an error
		}
		state := State{Vars: parseVariables(body)}
		if name := actionName.FindStringSubmatch(heading); name != nil {
			state.Action, state.Arguments = name[1], name[2]
		}
		c.States = append(c.States, state)
	}
}

func parseVariables(text string) map[string]any {
	lines, name := map[string][]string{}, ""
	for line := range strings.Lines(text) {
		if m := variableStart.FindStringSubmatch(line); m != nil {
			name, line = m[1], line[len(m[0]):]
		}
		if name != "" {
			lines[name] = append(lines[name], strings.TrimSpace(line))
		}
	}
	vars := make(map[string]any, len(lines))
	for name, parts := range lines {
		joined := strings.TrimSpace(strings.Join(parts, " "))
		value, err := ParseValue(joined)
		if err != nil {
			value = Unparsed(joined)
		}
		vars[name] = value
	}
	return vars
}
