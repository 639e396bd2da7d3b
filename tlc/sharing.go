package tlc

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
)

// firstJavaWithArchives is the release that brought -XX:ArchiveClassesAtExit.
const firstJavaWithArchives = 13

var javaRelease = regexp.MustCompile(`JAVA_VERSION="(\d+)`)

// warmUp loads the classes that most runs need.
var warmUp = Job{
	Module: "WarmUp",
	Config: "SPECIFICATION Spec INVARIANT Inv PROPERTY Ends",
	Files: map[string][]byte{"WarmUp.tla": []byte(`---- MODULE WarmUp ----
EXTENDS Integers, Sequences, FiniteSets, TLC
VARIABLE x
Next == \E i \in 0..1 : x' = [x EXCEPT ![i] = [a |-> Append(<<>>, "b")]]
Spec == x = [i \in 0..1 |-> [a |-> <<>>]] /\ [][Next]_x /\ WF_x(Next)
Inv == Cardinality({s \in SUBSET DOMAIN x : s # {}}) = 3 /\ PrintT(x)
Ends == <>(\A i \in 0..1 : Len(x[i].a) = 1)
====`)},
}

// classSharingArgs returns the options that load TLC's classes from an archive in the cache, which
// nearly halves the cost of a small run. It makes the archive on first use. Any failure only costs time.
func (c *Checker) classSharingArgs(ctx context.Context) []string {
	c.archiveMu.Lock()
	defer c.archiveMu.Unlock()
	archive := c.archivePath()
	if archive == "" {
		return nil
	}
	if _, err := os.Stat(archive); err != nil {
		c.makeArchive(ctx, archive)
	}
	if info, err := os.Stat(archive); err != nil || info.Size() == 0 {
		return nil
	}
	// The JVM would log its reasons for ignoring an archive among TLC's output.
	return []string{"-XX:SharedArchiveFile=" + archive, "-Xlog:disable"}
}

// archivePath names the archive for this very Java and jar, or is empty if there can be none.
func (c *Checker) archivePath() string {
	java, err := filepath.EvalSymlinks(c.java)
	if err != nil || c.cache == "" {
		return ""
	}
	release, _ := os.ReadFile(filepath.Join(filepath.Dir(java), "..", "release"))
	version := javaRelease.FindSubmatch(release)
	jar, err := os.Stat(c.jar)
	if err != nil || version == nil {
		return ""
	}
	if major, _ := strconv.Atoi(string(version[1])); major < firstJavaWithArchives {
		return ""
	}
	key := sha256.Sum256(fmt.Appendln(release, java, c.jar, jar.Size(), jar.ModTime().UnixNano()))
	return filepath.Join(c.cache, fmt.Sprintf("classes-%x.jsa", key[:8]))
}

func (c *Checker) makeArchive(ctx context.Context, archive string) {
	dir, err := stagingDir(c.cache)
	if err != nil {
		return
	}
	defer removeAll(dir)
	staged := filepath.Join(dir, "classes.jsa")
	job := warmUp
	job.JVMArgs = []string{"-XX:ArchiveClassesAtExit=" + staged, "-Xlog:disable"}
	result, err := c.runOnce(ctx, job)
	if ctx.Err() != nil {
		return
	}
	if err != nil || result.Outcome != Passed || os.Rename(staged, archive) != nil {
		// An empty file keeps later runs from trying again.
		if f, err := os.OpenFile(archive, os.O_CREATE|os.O_EXCL, 0o644); err == nil {
			_ = f.Close()
		}
	}
}
