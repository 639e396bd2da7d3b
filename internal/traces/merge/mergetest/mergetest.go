// Package mergetest makes the logs of single processes from a trace, for tests.
package mergetest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Split writes a log for each process into a new folder. interval is given each step's number, from 0, and its process.
// A process gets no log if its first step is a corruption that comes before every step of another kind.
func Split(t testing.TB, trace []byte, interval func(step, proc int) (began, ended int)) (folder string) {
	t.Helper()
	lines := bytes.Split(bytes.TrimSpace(trace), []byte("\n"))
	var fields struct {
		N, Proc int
		Op      string
	}
	parse := func(line []byte) {
		if err := json.Unmarshal(line, &fields); err != nil {
			t.Fatal(err)
		}
	}
	parse(lines[0])
	logs := map[int][]byte{}
	for proc := 1; proc <= fields.N; proc++ {
		logs[proc] = fmt.Appendf(nil, `{"proc":%d,%s`+"\n", proc, lines[0][1:])
	}
	begun := false
	for i, line := range lines[1 : len(lines)-1] {
		parse(line)
		if begun = begun || fields.Op != "corrupt"; !begun {
			delete(logs, fields.Proc)
		} else if log, ok := logs[fields.Proc]; ok {
			began, ended := interval(i, fields.Proc)
			logs[fields.Proc] = fmt.Appendf(log, `{"began":%d,"ended":%d,%s`+"\n", began, ended, line[1:])
		}
	}
	folder = t.TempDir()
	for proc, log := range logs {
		log = fmt.Appendf(log, `{"op":"end","steps":%d}`+"\n", bytes.Count(log, []byte("\n"))-1)
		if err := os.WriteFile(filepath.Join(folder, fmt.Sprintf("%d.jsonl", proc)), log, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return folder
}
