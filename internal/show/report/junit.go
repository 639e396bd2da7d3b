package report

import (
	"encoding/xml"

	"byzlin/internal/traces/verdict"
)

type junitSuites struct {
	XMLName xml.Name   `xml:"testsuites"`
	Suite   junitSuite `xml:"testsuite"`
}

type junitSuite struct {
	Name     string      `xml:"name,attr"`
	Tests    int         `xml:"tests,attr"`
	Failures int         `xml:"failures,attr"`
	Errors   int         `xml:"errors,attr"`
	Cases    []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	File    string        `xml:"file,attr,omitempty"`
	Line    int           `xml:"line,attr,omitempty"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Notes   string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Type    verdict.Kind `xml:"type,attr"`
	Message string       `xml:"message,attr"`
	Text    string       `xml:",chardata"`
}

// junit makes invalid and unknown errors: a skipped test would count as a pass.
func (r Report) junit() (string, error) {
	suite := junitSuite{Name: "tracecheck " + r.Check}
	add := func(c junitCase, problem junitProblem) {
		c.Class = "tracecheck." + r.Check
		switch problem.Type {
		case verdict.Accepted:
		case verdict.Rejected:
			c.Failure = &problem
			suite.Failures++
		default:
			c.Error = &problem
			suite.Errors++
		}
		suite.Tests++
		suite.Cases = append(suite.Cases, c)
	}
	for _, result := range r.Results {
		file := Escape(result.File)
		add(junitCase{Name: file, File: file, Line: result.Line, Notes: details(verdict.Result{Notes: result.Notes})},
			junitProblem{kindOf(result), Escape(headline(result)), Describe(result)})
	}
	for _, c := range r.Required {
		add(junitCase{Name: c.name}, junitProblem{c.Verdict(), c.Summary(), c.Table()})
	}
	text, err := xml.MarshalIndent(junitSuites{Suite: suite}, "", "  ")
	return xml.Header + string(text) + "\n", err
}
