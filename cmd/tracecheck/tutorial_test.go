package main

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/kballard/go-shellquote"

	"byzlin/internal/testkit/shorttest"
)

var fenced = regexp.MustCompile("(?ms)^```(console|python|diff)\n(.*?)^```$")

// A console block is a command and its output. A block of Python is saved as mine.py, and a diff changes one line of that.
func TestTheCommandsOfTheFrontPageAndTheTutorial(t *testing.T) {
	shorttest.Skip(t, "TLC and Python")
	var pages string
	for _, name := range []string{"../../README.md", "../../docs/tutorial.md"} {
		page, err := os.ReadFile(name)
		if err != nil || !strings.Contains(string(page), "```console") {
			t.Fatalf("%s shows no command with its output: %v", name, err)
		}
		pages += strings.ReplaceAll(string(page), "\r\n", "\n")
	}
	t.Chdir(t.TempDir())
	var program string
	for _, block := range fenced.FindAllStringSubmatch(pages, -1) {
		first, rest, _ := strings.Cut(block[2], "\n")
		switch block[1] {
		case "console":
			if shorttest.Long() || !strings.HasSuffix(first, "--byzantine all") {
				checkOutput(t, first, rest)
			}
			continue
		case "python":
			program = block[2]
		case "diff":
			program = strings.Replace(program, first[1:]+"\n", rest[1:], 1)
		}
		if err := os.WriteFile("mine.py", []byte(program), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

// checkOutput requires each line that a page shows, in order. In a line, … stands for any text.
func checkOutput(t *testing.T, command, shown string) {
	t.Helper()
	args, err := shellquote.Split(strings.TrimPrefix(command, "$ tracecheck "))
	if err != nil {
		t.Fatal(err)
	}
	stdout, stderr, _ := runCommand(t, "", args...)
	rest := stderr + stdout
	for line := range strings.Lines(shown) {
		pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.Join(strings.Fields(line), " ")), "…", ".*?")
		at := regexp.MustCompile(strings.ReplaceAll(pattern, " ", " +")).FindStringIndex(rest)
		if at == nil {
			t.Errorf("%s does not print\n%sIt prints:\n%s%s", command, line, stderr, stdout)
			return
		}
		rest = rest[at[1]:]
	}
}
