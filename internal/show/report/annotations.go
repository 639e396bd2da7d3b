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

// Annotate prints a GitHub Actions error for each failure. Files inside the workspace, the
// root of the checkout, are named from there, so that the error shows beside their line.
func (r Report) Annotate(w io.Writer, workspace string) error {
	var b strings.Builder
	for _, result := range r.Results {
		if result.Verdict == verdict.Accepted {
			continue
		}
		fmt.Fprintf(&b, "::error file=%s,", annotationProperty.Replace(Escape(fromWorkspace(workspace, result.File))))
		if result.Line > 0 {
			fmt.Fprintf(&b, "line=%d,", result.Line)
		}
		fmt.Fprintf(&b, "title=tracecheck %s%%3A %s::%s\n", r.Check, kindOf(result),
			annotationText.Replace(strings.TrimSpace(Describe(result))))
	}
	if c := r.Required; c != nil && c.Verdict() != verdict.Accepted {
		fmt.Fprintf(&b, "::error title=tracecheck %s%%3A coverage::%s\n", r.Check, annotationText.Replace(c.Summary()))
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
