package guest_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kballard/go-shellquote"

	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/sim"
	"byzlin/internal/sim/guest"
	"byzlin/internal/sim/world"
)

// The test's own program is the guest. It follows the script in its arguments, and copies what it reads to standard error.
func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != "be-a-guest" {
		os.Exit(m.Run())
	}
	in := bufio.NewScanner(os.Stdin)
	receive := func() {
		if !in.Scan() {
			fmt.Fprintln(os.Stderr, "the input has ended")
			os.Exit(0)
		}
		fmt.Fprintln(os.Stderr, in.Text())
	}
	receive()
	for script := os.Args[2:]; ; script = script[min(1, len(script)-1):] { // it repeats the last step for ever
		switch step := script[0]; step {
		case "crash":
			os.Exit(7)
		case "exit":
			os.Exit(0)
		case "hang":
			time.Sleep(time.Hour)
		case "half a line":
			fmt.Print(`{"op":`)
		case "endless line":
			fmt.Print(strings.Repeat("x", 1<<20))
		default:
			fmt.Println(step)
			receive()
		}
	}
}

const wait = `{"op":"wait"}`

func scripted(steps ...string) guest.Program {
	return guest.Program{Command: shellquote.Join(append([]string{os.Args[0], "be-a-guest"}, steps...)...), Timeout: time.Minute}
}

func TestAGuestThatBreaksTheProtocolIsNamedWithItsRequestAndTheCause(t *testing.T) {
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	write := func(cell, value string) string { return fmt.Sprintf(`{"op":"write",%s,"value":%s}`, cell, value) }
	const echo = `"owner":1,"object":"log","reg":"echo","key":{"sender":2,"ts":1}`
	const deliver = `"owner":1,"object":"log","reg":"deliver","key":{"sender":1,"ts":1}`
	const collected = `"owner":1,"object":"snapshot","reg":"collected"`
	const read = `{"op":"read",` + echo + `}`
	for want, script := range map[string][]string{
		"before its first request: it crashed, with exit status 7": {"crash"},
		"after its request `" + read + "`: it exited":              {read, "exit"},
		"`hello`, which is no request: not JSON":                   {"hello"},
		"print anything else to standard error":                    {"debugging"},
		"a request must be an object":                              {"[1]"},
		`op must be "read" or`:                                     {`{"op":"restart"}`},
		"owner must be a whole number from 1 to 2":                 {`{"op":"read","owner":3,"object":"log","reg":"send"}`},
		"proc must be left out":                                    {`{"proc":2,"op":"wait"}`},
		"value is missing":                                         {`{"op":"write",` + echo + `}`},
		"more than 16 MiB":                                         {"endless line"},
		"writes only its own registers":                            {write(`"owner":2,"object":"log","reg":"send"`, "null")},
		"never read: the signature of process 2 on that value":     {read, write(echo, `{"value":["a"]}`)},
		"never read: the ready signature of process 2":             {write(deliver, `{"value":["a"],"signers":[1,2]}`)},
		"never read: the signature of process 2 on that entry":     {write(collected, `[null,{"ts":1,"value":"","needs":[0,0]}]`)},
		"a malformed value that it has never read":                 {write(`"owner":1,"object":"log","reg":"send"`, `{"ts":1,"value":{"malformed":"00"}}`)},
		"writes no garbage":                                        {write(echo, `{"garbage":"why"}`)},
		"no process gets as far as instance 18446744073709551615":  {write(`"owner":1,"object":"instance/18446744073709551615","reg":"send"`, `{"ts":1,"value":[1]}`)},
		"no process gets as far as instance 18446744073709551614":  {write(`"owner":1,"object":"instance/18446744073709551614","reg":"send"`, `{"ts":1,"value":[1]}`)},
		"is awake, and its last request is `{\"op\":\"read\"":      {`{"op":"read","owner":2,"object":"instance/18446744073709551615","reg":"send"}`},
		"has ts 0": {write(collected, `[{"ts":0,"value":"","needs":[0,0]},null]`)},
		"no cell can hold that value (too large)":               {write(collected, `[{"ts":1,"value":"a","needs":[0,0]},null]`)},
		"it has no call open":                                   {`{"op":"return","call":"learn","result":[]}`},
		"begins only inner calls":                               {`{"op":"invoke","call":"learn"}`},
		"is awake, and its last request is `{\"op\":\"invoke\"": {`{"op":"invoke","object":"snapshot","call":"snapshot"}`},
	} {
		outcome, err := sim.Play(t.Context(), sim.Config{Object: wire.Lattice, N: 2, Guest: new(scripted(script...)), Guests: []int{1}}, nil)
		if err != nil || outcome.Failure == nil || !strings.Contains(outcome.Failure.Error(), want) || !strings.Contains(outcome.Failure.Error(), "process 1 ") {
			t.Errorf("want %q, got %v, %v", want, outcome.Failure, err)
		}
		if words := outcome.LastWords(1); len(words) < 2 || len(words) > 21 {
			t.Errorf("%q: its standard error is %q", want, words)
		}
	}
}

func TestASilentGuestIsKilled(t *testing.T) {
	for _, script := range [][]string{{"hang"}, {"half a line", "hang"}} {
		program := scripted(script...)
		program.Timeout = 100 * time.Millisecond
		outcome, err := sim.Play(t.Context(), sim.Config{Object: wire.Broadcast, N: 1, Guest: &program}, nil)
		if f := outcome.Failure; err != nil || f == nil || !f.Silent || f.Process != 1 || !strings.Contains(f.Cause, "200ms: it hangs, or has not flushed") {
			t.Errorf("%q: %v, %v", script, f, err)
		}
	}
}

func TestAGuestThatNeverWaitsIsToldSo(t *testing.T) {
	program := scripted(`{"op":"read","owner":1,"reg":"send"}`)
	_, err := sim.Run(t.Context(), sim.Config{Object: wire.Broadcast, N: 1, Ops: 1, Steady: true, Guest: &program}, nil)
	if want := "process 1 has not sent the wait that would bring it its call"; err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), `"reg":"send"`) {
		t.Error(err)
	}
}

func TestACommandThatCannotBeStartedIsNoFailureOfTheGuest(t *testing.T) {
	notAProgram := t.TempDir() + "/text"
	if err := os.WriteFile(notAProgram, []byte("text"), 0o700); err != nil {
		t.Fatal(err)
	}
	for _, command := range []string{"", "no-such-program-anywhere", "'unclosed", shellquote.Join(notAProgram)} {
		_, err := sim.Run(t.Context(), sim.Config{Object: wire.Broadcast, N: 1, Guest: &guest.Program{Command: command}}, nil)
		if _, ok := errors.AsType[*guest.StartError](err); !ok {
			t.Errorf("%q: %v", command, err)
		}
	}
}

// converse runs a script as the only process, and returns what the guest has read, and the trace.
func converse(t *testing.T, object string, play func(*world.World), script ...string) (replies []string, trace string) {
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	var out bytes.Buffer
	host := guest.NewHost(t.Context(), scripted(script...))
	w, err := world.New(t.Context(), world.Setup{Object: object, N: 1, Guests: 1, Host: host.Serve, Trace: &out})
	if err != nil {
		t.Fatal(err)
	}
	play(w)
	if err := errors.Join(w.Close(), w.Err()); err != nil {
		t.Error(err)
	}
	return slices.DeleteFunc(host.Close()[1], func(line string) bool { return line == "the input has ended" }), out.String()
}

func TestTheRepliesAreTheLinesOfTheTrace(t *testing.T) {
	const entry = `{"op":"write","owner":1,"object":null,"key":null,"reg":"collected","value":[{"ts":1,"value":"\u0000ff","needs":[0],"digest":"ignored"}]}`
	replies, trace := converse(t, wire.Snapshot, func(w *world.World) {
		w.Submit(1, calls.Update.With(calls.Args{Value: "\xff"}))
		w.Submit(1, calls.Call{Name: calls.Snapshot})
		w.Submit(1, calls.Call{Name: calls.Snapshot})
		w.RunUntil(nil, 1)
		w.Cancel(1)
		w.RunUntil(nil, 1)
	}, wait, entry, `{"op":"return","call":"update","args":{},"result":null}`, wait, `{"op":"return","call":"snapshot","result":["\u0000ff"]}`, wait)
	lines := strings.Split(strings.TrimSpace(trace), "\n")
	want := append([]string{strings.TrimSuffix(lines[0], "}") + `,"proc":1,"cells":[]}`}, lines[1:len(lines)-1]...)
	if !slices.Equal(replies, want) || len(want) != 8 || want[7] != `{"proc":1,"op":"cancel"}` {
		t.Errorf("the guest read\n%s\nand the trace is\n%s", strings.Join(replies, "\n"), trace)
	}
	if strings.Count(trace, `"\u0000ff"`) != 3 || strings.Contains(trace, "ignored") {
		t.Errorf("the value or the digest is wrong in\n%s", trace)
	}
}

func TestOnlyAWriteThatChangesACellEndsASleep(t *testing.T) {
	const send = `{"op":"write","owner":1,"reg":"send","value":{"ts":18446744073709551615,"value":""}}`
	const line = `{"proc":1,"op":"write","owner":1,"reg":"send","value":{"ts":18446744073709551615,"value":""}}`
	const header = `{"format":"byzlin-trace","version":1,"object":"broadcast","n":1,"f":0,"proc":1,"cells":[`
	replies, _ := converse(t, wire.Broadcast, func(w *world.World) {
		w.RunUntil(nil, 1)
		w.Restart(1)
		w.RunUntil(nil, 1)
	}, send, wait, send, wait)
	if want := []string{header + "]}", line, "{}", line, header + line + "]}", line}; !slices.Equal(replies, want) {
		t.Errorf("the guest read\n%s", strings.Join(replies, "\n"))
	}
}
