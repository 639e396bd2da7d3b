package tlc

import (
	"regexp"
	"strings"
)

var (
	parserHeading = regexp.MustCompile(`^(?:Warnings \(\d+\) during |\*\*\* Warnings: |Semantic errors(?: in global context)?:)`)
	parserPlace   = regexp.MustCompile(`^(?:line \d+, col \d+ to .* of module \w+|In module \w+|Unknown location)$`)
)

// parserWarnings collects what the parser says, which has no codes. A warning is a place and some lines of text.
type parserWarnings struct {
	listening bool
	warnings  []string
	// joint goes before the next line of the last warning. It is empty if that warning has ended.
	joint string
}

func (p *parserWarnings) add(line string) {
	line, alone := strings.CutPrefix(strings.TrimSpace(line), "!! WARNING: ")
	switch {
	case !p.listening, line == "":
	case parserHeading.MatchString(line):
		p.joint = ""
	case parserPlace.MatchString(line):
		p.warnings, p.joint = append(p.warnings, line), ": "
	case alone, p.joint == "":
		p.warnings, p.joint = append(p.warnings, line), " "
	default:
		p.warnings[len(p.warnings)-1] += p.joint + line
		p.joint = " "
	}
}
