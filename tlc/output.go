package tlc

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
)

// The codes of TLC's messages, from its class tlc2.output.EC.
const (
	codeGeneral             = 1000
	codeOutOfMemory         = 1001
	codeOutOfMemoryInit     = 1002
	codeOutOfMemoryLiveness = 1003
	codeStackOverflow       = 1005
	codeInitialStateError   = 2102
	codeAssumptionFalse     = 2104
	codeInitialInvariant    = 2107
	codeInitialProperty     = 2108
	codeInvariant           = 2110
	codeActionProperty      = 2112
	codeDeadlock            = 2114
	codeTemporalProperty    = 2116
	codeNoInitialState      = 2118
	codeBehaviourFollows    = 2121
	codeBackToState         = 2122
	codeAssert              = 2132
	codeParsingFailed       = 2171
	codeFinished            = 2186
	codeSearchBegins        = 2187
	codeSamplingBegins      = 2188
	codeSuccess             = 2193
	codeDepth               = 2194
	codeTotals              = 2199
	codeProgress            = 2200
	codeCoverageBegins      = 2201
	codeSimulationProgress  = 2209
	codeLiveness            = 2212
	codeState               = 2217
	codeStuttering          = 2218
	codeParserDone          = 2219
	codeParserBegins        = 2220
	codeExpressionCount     = 2221
	codeVersion             = 2262
	codeLassoFollows        = 2264
	codeInitialStates       = 2269
	codeCollectorAdvice     = 2401
	codeNoStateInConstraint = 2256
	codeLivenessConstraint  = 2284
	codePostcondition       = 2404
	codePostconditionError  = 2405
	codeActionCount         = 2772
	codeInitCount           = 2773
	codePropertyCount       = 2774
	codeExpressionCost      = 2775
	codeConstraintCount     = 2778
	codeSemanticFailure     = 3002
)

// The severities of TLC's messages.
const (
	severityError   = 1
	severityBug     = 2
	severityWarning = 3
)

const marker = "@!@!@"

var (
	messageStart = regexp.MustCompile(`^@!@!@STARTMSG (\d+):(\d+) @!@!@$`)
	nestedMarker = regexp.MustCompile(`@!@!@(?:START|END)MSG [\d:]+ @!@!@\n?`)
	nestedStart  = regexp.MustCompile(`@!@!@STARTMSG \d+`)
	stateCounts  = regexp.MustCompile(
		`([\d,]+) states generated.*?, (-?[\d,]+) distinct states found.*?, (-?[\d,]+) states left on queue`)
	// TLC describes its platform as "(Linux 6.1 amd64, Debian 17.0.15 x86_64, ...".
	javaPlatform = regexp.MustCompile(`\([^,]+, (.+? \d\S*) \w+[,)]`)
	firstNumber  = regexp.MustCompile(`-?\d[\d,]*`)
)

type message struct {
	code, severity int
	text           string
	// cause is the code of the message that this one quotes, if any.
	cause int
}

// output reads what TLC writes under -tool, as it comes, in linear time.
type output struct {
	onProgress func(Progress)
	onLiveness func()

	partialLine []byte
	open        *message
	openText    strings.Builder
	endMarker   string

	parsed     bool // the parser is done, so text between messages comes from Print
	linting    bool // what the parser says from here on is advice on style
	parserText head
	parser     parserWarnings
	printed    printedValues
	coverage   coverage

	version, javaVersion string
	errors               []message
	warnings             []string
	constraintWarning    string
	progress             Progress
	counterexample       Counterexample
	sawSuccess           bool
	sawTotals            bool
	sawEnd               bool
	sawLiveness          bool
}

func (o *output) Write(p []byte) (int, error) {
	for chunk := range bytes.Lines(p) {
		o.partialLine = append(o.partialLine, chunk...)
		if chunk[len(chunk)-1] == '\n' {
			o.endLine()
		}
	}
	return len(p), nil
}

// finish takes in what an abrupt end left open. Half a message can be an error, but never evidence.
func (o *output) finish() {
	if len(o.partialLine) > 0 {
		o.endLine()
	}
	o.printed.flush()
	if o.open != nil {
		o.errors = append(o.errors, message{text: "TLC's output ends in the middle of a message: " + o.openText.String()})
	}
}

func (o *output) endLine() {
	line := string(bytes.TrimRight(o.partialLine, "\r\n"))
	o.partialLine = o.partialLine[:0]
	switch {
	case o.open != nil && line == o.endMarker:
		m := *o.open
		m.text, o.open = strings.TrimSpace(o.openText.String()), nil
		o.openText.Reset()
		o.take(m)
	case o.open != nil:
		o.openText.WriteString(line)
		o.openText.WriteByte('\n')
	case strings.HasPrefix(line, marker):
		if m := messageStart.FindStringSubmatch(line); m != nil {
			o.open = &message{code: int(number(m[1])), severity: int(number(m[2]))}
			o.endMarker = marker + "ENDMSG " + m[1] + " " + marker
		}
	case o.parsed && !strings.HasPrefix(line, outOfMemoryNotice):
		o.printed.add(line)
	case strings.HasPrefix(line, "Linting of module "):
		o.linting = true
	case strings.HasPrefix(line, "Parsing file "), strings.HasPrefix(line, "Semantic processing of "):
	default:
		o.parser.add(line)
		if line != "" && (o.parsed || !o.linting) {
			_, _ = o.parserText.Write([]byte(line + "\n"))
		}
	}
}

func (o *output) take(m message) {
	switch m.code {
	case codeBehaviourFollows, codeLassoFollows, codeCollectorAdvice: // the collector is this package's choice
		return
	case codeLivenessConstraint:
		o.constraintWarning = m.text
		return
	case codeVersion:
		o.version = strings.TrimPrefix(m.text, "TLC2 Version ")
	case codeSearchBegins, codeSamplingBegins:
		if platform := javaPlatform.FindStringSubmatch(m.text); platform != nil {
			o.javaVersion = platform[1]
		}
	case codeParserBegins:
		o.parser.listening = true
	case codeParserDone:
		o.parsed, o.parser.listening = true, false
	case codeCoverageBegins, codeActionCount, codeExpressionCount, codeExpressionCost, codeInitCount, codePropertyCount, codeConstraintCount:
		o.coverage.add(m)
	case codeLiveness:
		if o.sawLiveness = true; o.onLiveness != nil {
			o.onLiveness()
		}
	case codeSuccess:
		o.sawSuccess = true
	case codeProgress, codeSimulationProgress:
		o.progress.Depth = int(number(m.text))
		if !o.takeCounts(m.text) { // TLC 1.8 words a simulation's progress differently
			o.progress = Progress{Generated: number(m.text)}
		}
		if o.onProgress != nil {
			o.onProgress(o.progress)
		}
	case codeTotals:
		o.sawTotals = o.takeCounts(m.text)
	case codeInitialStates:
		o.progress.Generated = max(o.progress.Generated, number(m.text))
	case codeFinished:
		o.sawEnd = true
	case codeDepth:
		o.progress.Depth = int(number(m.text))
	case codeState, codeBackToState, codeStuttering:
		o.counterexample.add(m)
	}
	switch m.severity {
	case severityError, severityBug:
		m.cause = int(number(nestedStart.FindString(m.text)))
		m.text = strings.TrimSpace(nestedMarker.ReplaceAllString(m.text, ""))
		o.errors = append(o.errors, m)
	case severityWarning:
		o.warnings = append(o.warnings, m.text)
	default:
		if m.code == codeAssert {
			o.errors = append(o.errors, m)
		}
	}
}

func (o *output) takeCounts(text string) bool {
	m := stateCounts.FindStringSubmatch(text)
	if m != nil {
		o.progress.Generated, o.progress.Distinct, o.progress.Queued = number(m[1]), number(m[2]), number(m[3])
	}
	return m != nil
}

// number returns the first number in text, and 0 for none or for TLC's -1, which means "not counted".
func number(text string) int64 {
	n, _ := strconv.ParseInt(strings.ReplaceAll(firstNumber.FindString(text), ",", ""), 10, 64)
	return max(n, 0)
}

// printedValues joins the lines of each value that TLC's pretty-printer has spread over several.
type printedValues struct {
	values []string
	open   strings.Builder
	depth  int
}

func (p *printedValues) add(line string) {
	if line = strings.TrimSpace(line); line == "" {
		return
	}
	if p.depth += bracketBalance(line); p.depth > 0 {
		p.open.WriteString(line)
		p.open.WriteByte(' ')
		return
	}
	p.open.WriteString(line)
	p.flush()
}

func (p *printedValues) flush() {
	if p.open.Len() > 0 {
		p.values = append(p.values, strings.TrimSpace(p.open.String()))
	}
	p.open.Reset()
	p.depth = 0
}

// bracketBalance counts the brackets that a line opens, less those that it closes, outside strings.
func bracketBalance(line string) int {
	balance, inString := 0, false
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '"':
			inString = !inString
		case inString:
			if c == '\\' {
				i++
			}
		case c == '(' || c == '[' || c == '{':
			balance++
		case c == ')' || c == ']' || c == '}':
			balance--
		case strings.HasPrefix(line[i:], "<<"):
			balance++
			i++
		case strings.HasPrefix(line[i:], ">>"):
			balance--
			i++
		}
	}
	return balance
}

// head keeps the beginning of what is written to it.
type head struct{ text []byte }

func (h *head) Write(p []byte) (int, error) {
	const limit = 16 << 10
	h.text = append(h.text, p[:min(len(p), limit-len(h.text))]...)
	return len(p), nil
}

func (h *head) String() string { return strings.TrimSpace(string(h.text)) }

func firstLine(text string) string {
	line, _, _ := strings.Cut(strings.TrimSpace(text), "\n")
	return line
}
