//go:build linux

// Command bench measures what docs/performance.md reports. ci/bench runs it.
// Each ratio compares two timings of one run, so that it says little about the machine.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"slices"
	"syscall"
	"time"
)

var (
	tracecheck = flag.String("tracecheck", "./tracecheck", "the command to measure")
	curvesFile = flag.String("curves", "curves.tsv", "where the section \"curves\" writes its data")
	longest    = flag.Int("longest", 1_000_000, "the most steps in the section \"validation\"")
	scratch    string
)

func main() {
	flag.Parse()
	log.SetFlags(0)
	scratch = must(os.MkdirTemp("", "byzlin-bench"))
	defer func() { check(os.RemoveAll(scratch)) }()
	for _, section := range []struct {
		name    string
		measure func()
	}{
		{"validation", validation}, {"batch", batch}, {"signatures", signatures}, {"payment", payment}, {"waiter", waiter}, {"age", age},
		{"recording", recording}, {"floods", floods}, {"curves", curves},
	} {
		if flag.NArg() == 0 || slices.Contains(flag.Args(), section.name) {
			fmt.Printf("\n%s\n", section.name)
			section.measure()
		}
	}
}

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

// cost is the time that something took, by the clock and on the processors.
type cost struct{ wall, cpu time.Duration }

const allThreads, thisThread = syscall.RUSAGE_SELF, syscall.RUSAGE_THREAD

func cpuTime(whose int) time.Duration {
	var usage syscall.Rusage
	check(syscall.Getrusage(whose, &usage))
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}

// each gives the mean cost of a number of calls.
func each(calls int, call func()) cost {
	start, cpu := time.Now(), cpuTime(allThreads)
	for range calls {
		call()
	}
	return cost{time.Since(start) / time.Duration(calls), (cpuTime(allThreads) - cpu) / time.Duration(calls)}
}

func median(runs int, measure func() time.Duration) time.Duration {
	times := make([]time.Duration, runs)
	for i := range times {
		times[i] = measure()
	}
	slices.Sort(times)
	return times[runs/2]
}

func ratio(a, b time.Duration) float64 { return float64(a) / float64(b) }

func ms(d time.Duration) float64 { return d.Seconds() * 1000 }
