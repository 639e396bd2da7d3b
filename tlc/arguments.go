package tlc

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
)

var collectorOption = regexp.MustCompile(`-XX:\+Use\w+GC\b`)

// refusedOptions says why each of these options of TLC cannot be in a job's TLCArgs.
var refusedOptions = map[string]string{
	"-config":           "the configuration is given apart",
	"-workers":          "the number of workers is given apart",
	"-simulate":         "a sample must not pass for a search",
	"-generate":         "a sample must not pass for a search",
	"-dfid":             "a search that stops at some depth must not pass for a whole one",
	"-continue":         "TLC then reports success after a violation",
	"-nowarning":        "every warning is shown",
	"-suppressMessages": "the verdict is read from TLC's messages",
	"-userFile":         "what the spec prints is read from TLC's output",
	"-difftrace":        "a counterexample is read as whole states",
	"-metadir":          "each run has a temporary folder of its own",
	"-recover":          "each run has a temporary folder of its own",
	"-debugger":         "nobody could attach to it",
}

// arguments returns all that follows "java" on the command line.
func (c *Checker) arguments(job Job, cfg config, dir runDir) ([]string, error) {
	workers := c.workers(job, cfg)
	classPath, folders := []string{c.jar}, []string{}
	libs, root := job.Libs, job.Module
	if job.Dir != "" {
		libs, root = append([]string{job.Dir}, libs...), filepath.Join(dir.model(), job.Module)
	}
	for i, lib := range libs {
		path, err := filepath.Abs(lib)
		if err != nil {
			return nil, err
		}
		info, err := os.Stat(path)
		if err != nil {
			return nil, fmt.Errorf("%w: library: %w", ErrBadJob, err)
		}
		if path = dir.plainPath(path, "lib"+strconv.Itoa(i)); info.IsDir() {
			folders = append(folders, path)
		} else {
			classPath = append(classPath, path)
		}
	}
	if job.Dir != "" { // for overrides in a package, such as tlc2.overrides
		classPath = append(classPath, folders[0])
	}
	classPath[0] = dir.plainPath(c.jar, "tlc.jar")
	separator := string(os.PathListSeparator)
	paths := []string{
		"-Djava.io.tmpdir=" + dir.home(), "-Duser.home=" + dir.home(),
		"-cp", strings.Join(classPath, separator),
	}
	if job.Dir != "" { // a crash must leave nothing there
		paths = append(paths, "-XX:ErrorFile="+filepath.Join(dir.home(), "crash.log"))
	}
	if len(folders) > 0 {
		paths = append(paths, "-DTLA-Library="+strings.Join(folders, separator))
	}
	return slices.Concat(jvmOptions(job, workers), paths, job.JVMArgs,
		[]string{"tlc2.TLC", "-metadir", dir.states()}, tlcOptions(job, workers), []string{root}), nil
}

func (c *Checker) workers(job Job, cfg config) int {
	if job.Workers <= 1 || cfg.has("PROPERTY") && !checksLivenessInParallel(c.jar) {
		return 1
	}
	return job.Workers
}

// environment gives Java a UTF-8 locale, without which it cannot open a path with an accent on Linux.
func environment() []string {
	locale := strings.ToUpper(cmp.Or(os.Getenv("LC_ALL"), os.Getenv("LC_CTYPE"), os.Getenv("LANG")))
	if runtime.GOOS != "linux" || strings.Contains(locale, "UTF") {
		return os.Environ()
	}
	return append(os.Environ(), "LC_ALL=C.UTF-8")
}

// plainPath returns a substitute for a path that has the separator of Java's lists, which cannot be quoted.
func (d runDir) plainPath(path, linkName string) string {
	if !strings.ContainsRune(path, os.PathListSeparator) {
		return path
	}
	// Java resolves a link in its class path, so a jar is copied.
	link := filepath.Join(string(d), linkName)
	if data, err := os.ReadFile(path); err == nil && os.WriteFile(link, data, 0o600) == nil {
		return link
	}
	if os.Symlink(path, link) == nil {
		return link
	}
	return path
}

func jvmOptions(job Job, workers int) []string {
	options := []string{
		"-Xss128m", // TLC recurses over large literals and recursive operators
		"-XX:+ExitOnOutOfMemoryError",
		"-XX:-UsePerfData", // a killed JVM would leave its file behind
		"-Duser.language=en", "-Duser.country=US", "-Dfile.encoding=UTF-8", "-Dstdout.encoding=UTF-8",
	}
	// The JVM refuses to start when two collectors are named.
	chosen := strings.Join(job.JVMArgs, " ")
	for _, name := range []string{"JAVA_TOOL_OPTIONS", "JDK_JAVA_OPTIONS", "_JAVA_OPTIONS"} {
		chosen += " " + os.Getenv(name)
	}
	switch {
	case collectorOption.MatchString(chosen):
	case workers == 1:
		options = append(options, "-XX:+UseSerialGC")
	default:
		options = append(options, "-XX:+UseParallelGC")
	}
	if job.HeapMB > 0 {
		options = append(options, fmt.Sprintf("-Xmx%dm", job.HeapMB))
	}
	// A short simulation can end by waiting out this interval, which is a minute by default.
	if job.OnProgress != nil || job.Simulation != nil {
		options = append(options, "-Dtlc2.TLC.progressInterval=3")
	}
	return options
}

func tlcOptions(job Job, workers int) []string {
	// A checkpoint fails on a behaviour of more than 32,767 states, and nobody could resume from it.
	options := []string{"-tool", "-checkpoint", "0", "-fpmem", "0.1", "-workers", strconv.Itoa(workers)}
	if job.NoDeadlock {
		options = append(options, "-deadlock")
	}
	if s := job.Simulation; s != nil {
		options = append(options, "-simulate", "num="+strconv.Itoa(s.Count),
			"-depth", strconv.Itoa(s.Depth), "-seed", strconv.FormatInt(s.Seed, 10))
	}
	if job.Coverage { // the value is the minutes between two reports, and only the last report is read
		options = append(options, "-coverage", "9999")
	}
	return append(options, job.TLCArgs...)
}
