//go:build linux

package main

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim"
	"byzlin/tlc"
)

// count is the floor: TLC counting to a million, with nothing to parse or check.
func count() time.Duration {
	ctx := context.Background()
	checker := must(tlc.Find(ctx, tlc.FindOptions{}))
	job := tlc.Job{Module: "Count", Config: "INIT Init NEXT Next", NoDeadlock: true, Files: map[string][]byte{
		"Count.tla": []byte("---- MODULE Count ----\nEXTENDS Naturals\nVARIABLE i\nInit == i = 0\nNext == i < 1000000 /\\ i' = i + 1\n===="),
	}}
	return median(5, func() time.Duration {
		return each(1, func() {
			if result := must(checker.Run(ctx, job)); result.Distinct != 1_000_001 {
				log.Panic(result.Message)
			}
		}).wall
	})
}

// recordTrace cuts a run with a Byzantine process to a number of steps.
func recordTrace(kind string, n, steps int) string {
	path := filepath.Join(scratch, fmt.Sprint(kind, n, "-", steps, ".jsonl"))
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	file := must(os.Create(path))
	out := &head{w: bufio.NewWriter(file), lines: steps + 1, full: stop}
	if _, err := sim.Run(ctx, sim.Config{Object: kind, N: n, F: (n - 1) / 2, Ops: steps, Strategy: "random", Seed: 1}, out); out.lines > 0 {
		log.Panicf("the run ended early: %v", err)
	}
	must(fmt.Fprintf(out.w, `{"op":"end","steps":%d}`+"\n", steps))
	check(out.w.Flush())
	check(file.Close())
	return path
}

// head keeps the first lines of what is written.
type head struct {
	w     *bufio.Writer
	lines int
	full  func()
}

func (h *head) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		if h.lines == 0 {
			h.full()
			break
		}
		h.lines--
		must(h.w.Write(line))
	}
	return len(text), nil
}

// breakLastLine ends the trace with a return from a call that was never made.
func breakLastLine(path, kind string, steps int) {
	call := calls.Of(kind)[0] // it has no result
	text := must(os.ReadFile(path))
	correct := 1
	for bytes.Contains(text, fmt.Appendf(nil, `{"proc":%d,"op":"corrupt"}`, correct)) {
		correct++
	}
	text = text[:bytes.LastIndex(text, []byte(`{"op":"end"`))]
	text = fmt.Appendf(text, `{"proc":%[1]d,"op":"restart"}`+"\n"+`{"proc":%[1]d,"op":"return","call":%[2]q}`+"\n"+`{"op":"end","steps":%[3]d}`, correct, call, steps+2)
	check(os.WriteFile(path, text, 0o644))
}

// usage is what a run of the command took: its time, and the peaks of its memory in GB.
type usage struct {
	took          time.Duration
	own, withJVMs float64
}

func validate(wantExit int, paths ...string) usage {
	cmd := exec.Command(*tracecheck, append([]string{"validate"}, paths...)...)
	var out strings.Builder
	cmd.Stdout = &out
	start, ended := time.Now(), make(chan error)
	check(cmd.Start())
	go func() { ended <- cmd.Wait() }()
	var u usage
	for pid := strconv.Itoa(cmd.Process.Pid); ; {
		select {
		case <-time.After(100 * time.Millisecond):
			u.own, u.withJVMs = max(u.own, resident(pid)), max(u.withJVMs, resident(pid)+residentBelow(pid))
		case err := <-ended:
			if cmd.ProcessState.ExitCode() != wantExit || wantExit == 1 && !strings.Contains(out.String(), "InCall") {
				log.Panic(err, "\n", out.String())
			}
			u.took = time.Since(start)
			return u
		}
	}
}

// typical gives the median time of some runs, and the most memory.
func typical(runs, wantExit int, paths ...string) (most usage) {
	most.took = median(runs, func() time.Duration {
		u := validate(wantExit, paths...)
		most.own, most.withJVMs = max(most.own, u.own), max(most.withJVMs, u.withJVMs)
		return u.took
	})
	return most
}

// resident is in GB. A process that has just ended counts nothing.
func resident(pid string) float64 {
	var size, pages int
	statm, _ := os.ReadFile("/proc/" + pid + "/statm")
	_, _ = fmt.Sscan(string(statm), &size, &pages)
	return float64(pages*os.Getpagesize()) / 1e9
}

func residentBelow(pid string) (total float64) {
	for _, list := range must(filepath.Glob("/proc/" + pid + "/task/*/children")) {
		children, _ := os.ReadFile(list)
		for _, child := range strings.Fields(string(children)) {
			total += resident(child) + residentBelow(child)
		}
	}
	return total
}

func validation() {
	floor := count()
	fmt.Printf("TLC counts to 1,000,000 in %.2f s\n", floor.Seconds())
	for _, kind := range kinds {
		var previous time.Duration
		for steps := 100_000; steps <= 1_000_000 || steps <= *longest && kind != wire.Transfer; steps *= 10 {
			path, runs := recordTrace(kind, 3, steps), 3
			if steps > 1_000_000 {
				runs = 1
			}
			u := typical(runs, 0, path)
			fmt.Printf("%-9s %8d steps, %4d MB: %6.1f s, %5.1f× the count, %.2f GB (%.2f without the JVMs)",
				kind, steps, must(os.Stat(path)).Size()/1e6, u.took.Seconds(), ratio(u.took, floor), u.withJVMs, u.own)
			if previous > 0 {
				fmt.Printf(", %.1f× a tenth of the steps", ratio(u.took, previous))
			}
			if previous = u.took; steps == 1_000_000 && kind != wire.Transfer {
				breakLastLine(path, kind, steps)
				fmt.Printf("; a fault on the last line %.2f×", ratio(typical(runs, 1, path).took, u.took))
			}
			fmt.Println()
			check(os.Remove(path))
		}
	}
}

func batch() {
	for _, kind := range kinds {
		paths := make([]string, 50)
		for i := range paths {
			paths[i] = filepath.Join(scratch, fmt.Sprint("short", i, ".jsonl"))
			file := must(os.Create(paths[i]))
			must(sim.Run(context.Background(), sim.Config{Object: kind, N: 3, F: 1, Ops: 12, Strategy: "random", Seed: uint64(i)}, file))
			check(file.Close())
		}
		one, all := typical(3, 0, paths[0]).took, typical(3, 0, paths...).took
		fmt.Printf("%-9s one trace of 12 calls %.1f s, 50 of them %.1f s: %.1f×\n", kind, one.Seconds(), all.Seconds(), ratio(all, one))
	}
}
