package tlc

import (
	"archive/zip"
	"context"
	"fmt"
	"io/fs"
	"regexp"
	"strings"
)

var versionConstant = regexp.MustCompile(`Version 2\.(\d+)`)

// Versions runs a tiny model, to show that TLC works, and returns the versions that it reports,
// such as "Debian 17.0.15" and "2.18 of 20 March 2023".
func (c *Checker) Versions(ctx context.Context) (java, tlc string, err error) {
	result, err := c.Run(ctx, warmUp)
	if err != nil {
		return "", "", err
	}
	if result.Outcome != Passed {
		err = fmt.Errorf("TLC did not pass a trivial model: %s", result.Message)
	}
	return result.javaVersion, result.Version, err
}

// isOldTLC recognises the 1.7 releases and earlier ones, which call themselves 2.19 and less.
func isOldTLC(version string) bool {
	minor, ok := strings.CutPrefix(version, "2.")
	return ok && number(minor) <= 19
}

// checksLivenessInParallel reports whether the jar is 1.7.4 or later, without starting Java.
func checksLivenessInParallel(jar string) bool {
	archive, err := zip.OpenReader(jar)
	if err != nil {
		return false
	}
	defer func() { _ = archive.Close() }()
	if _, err := fs.Stat(archive, "tlc2/TLCGlobals$Version.class"); err == nil {
		return true // it came with versions that are dates
	}
	class, _ := fs.ReadFile(archive, "tlc2/TLCGlobals.class")
	version := versionConstant.FindSubmatch(class)
	return version != nil && number(string(version[1])) >= 19
}
