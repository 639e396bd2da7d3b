package report

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"byzlin/internal/traces/verdict"
)

var (
	annotationText     = strings.NewReplacer("%", "%25", "\n", "%0A")
	annotationProperty = strings.NewReplacer("%", "%25", ":", "%3A", ",", "%2C")
)

// Annotate prints a GitHub Actions error for each failure, and a warning for a pass that has notes. Files inside
// the workspace, the root of the checkout, are named from there, so that the annotation shows beside their line.
func (r Report) Annotate(w io.Writer, workspace string) error {
	var b strings.Builder
	for _, result := range r.Results {
		level := "error"
		if result.Verdict == verdict.Accepted {
			if level = "warning"; len(result.Notes) == 0 {
				continue
			}
		}
		fmt.Fprintf(&b, "::%s file=%s,", level, annotationProperty.Replace(Escape(fromWorkspace(workspace, result.File))))
		if result.Line > 0 {
			fmt.Fprintf(&b, "line=%d,", result.Line)
		}
		fmt.Fprintf(&b, "title=tracecheck %s%%3A %s::%s\n", r.Check, kindOf(result),
			annotationText.Replace(strings.TrimSpace(Describe(result))))
	}
	for _, c := range r.Required {
		if c.Verdict() != verdict.Accepted {
			fmt.Fprintf(&b, "::error title=tracecheck %s%%3A %s::%s\n", r.Check, c.name, annotationText.Replace(c.Summary()))
		}
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func fromWorkspace(workspace, file string) string {
	if absolute, err := filepath.Abs(file); err == nil {
		if relative, err := filepath.Rel(workspace, absolute); err == nil && filepath.IsLocal(relative) {
			return filepath.ToSlash(relative)
		}
	}
	return file
}
