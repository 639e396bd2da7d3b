package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const deliveryHistory = `{"format":"byzlin-trace","version":1,"object":"broadcast","n":3,"f":1}
{"proc":3,"op":"corrupt"}
{"proc":1,"op":"invoke","call":"deliver","args":{"sender":3,"ts":1}}
{"proc":1,"op":"return","call":"deliver","result":"yes"}
{"proc":2,"op":"invoke","call":"deliver","args":{"sender":3,"ts":1}}
{"proc":2,"op":"return","call":"deliver","result":"yes"}
{"op":"end","steps":5}
`

func TestHistoryCommand(t *testing.T) {
	t.Setenv("PATH", "") // no Java
	twoValues := strings.Replace(deliveryHistory, `"yes"`, `"\u001b[2J</script>"`, 1)
	truncated, _, _ := strings.Cut(deliveryHistory, `{"op":"end"`)
	folder := t.TempDir()
	for name, trace := range map[string]string{"good é.jsonl": deliveryHistory, "bad.jsonl": twoValues} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(trace), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range []struct {
		stdin string
		args  []string
		code  int
		want  string
	}{
		{deliveryHistory, []string{"-"}, 0, "accepted"},
		{twoValues, []string{"-"}, 1, `-:3: process 1 calls deliver(3, 1), which returns "\x1b[2J</script>" on line 4`},
		{twoValues, []string{"-", "--format", "json"}, 1, `"verdict":"rejected","steps":5,"line":6`},
		{twoValues, []string{"-", "--format", "junit"}, 1, "<failure"},
		{truncated, []string{"-"}, 2, "truncated"},
		{truncated, []string{"-", "--allow-truncated"}, 0, "accepted"},
		{"", []string{folder}, 1, "1 accepted, 1 rejected"},
		{"", []string{folder, filepath.Join(folder, "missing")}, 2, "1 invalid"},
		{"", []string{folder, "--timeout", "1ns"}, 3, "timed out"},
	} {
		stdout, stderr, code := runCommand(t, c.stdin, append([]string{"history"}, c.args...)...)
		if code != c.code || !strings.Contains(stdout, c.want) {
			t.Errorf("%v: exit %d, want %d and %q in\n%s%s", c.args, code, c.code, c.want, stdout, stderr)
		}
	}
}
