package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"byzlin/internal/testkit/browsertest"
	"byzlin/internal/testkit/shorttest"
)

func TestAModelPrintsItsStatesAndDrawsItsStory(t *testing.T) {
	shorttest.Skip(t, "TLC and a browser")
	path := filepath.Join(t.TempDir(), "story.html")
	stdout, stderr, code := runCommand(t, "", "model", "paper-cherry-pick", "--states", "--html", path)
	page, err := os.ReadFile(path)
	if code != 0 || err != nil || !strings.Contains(stdout, "1. Initially") || strings.Contains(stdout, "process 3 reports") {
		t.Fatalf("exit %d, %v: %.500s%s", code, err, stdout, stderr)
	}
	browser := browsertest.Start(t)
	if err := chromedp.Do(browser, chromedp.Navigate(browsertest.Address(t, string(page))), chromedp.WaitVisible(chromedp.CSS("#viewer"))); err != nil {
		t.Fatal(err)
	}
	shown, err := chromedp.Run(browser, chromedp.Evaluate[string](`["article", "#lanes", "#selected", "#steps"].map(part => document.querySelector(part).textContent).join()`))
	for _, want := range []string{"No order of the calls", "process 5", `update("p3-1")`, "Step 37: process 3 publishes", "counterexample", `repair to the paper called "closed arrays"`, "process 3 reports {3, 4, 5}"} {
		if !strings.Contains(shown, want) {
			t.Errorf("the page lacks %q: %v: %s", want, err, shown)
		}
	}
}

func TestTheBookNeedsNoSourceTreeAndNoJava(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("PATH", "")
	_, stderr, code := runCommand(t, "", "specs", "--html", "book.html")
	if page, err := os.ReadFile("book.html"); code != 0 || !strings.Contains(string(page), "Go: broadcast.signReady") || !strings.Contains(string(page), "#fault-ignored-conflict") {
		t.Errorf("exit %d, %v: %s", code, err, stderr)
	}
}

func TestTheBookWithItsCounterexamples(t *testing.T) {
	shorttest.Skip(t, "TLC")
	path := filepath.Join(t.TempDir(), "book.html")
	_, stderr, code := runCommand(t, "", "specs", "--html", path, "--counterexamples", "--timeout", "1ns")
	if _, err := os.Stat(path); code != 3 || err == nil {
		t.Errorf("after a time-out: exit %d, %v: %s", code, err, stderr)
	}
	if !shorttest.Long() {
		return
	}
	_, stderr, code = runCommand(t, "", "specs", "--html", path, "--counterexamples")
	page, err := os.ReadFile(path)
	if code != 0 || strings.Count(string(page), `<pre class="story">`) < 50 || strings.Contains(string(page), ". a step changes") {
		t.Errorf("a story is missing, or a step has no words: exit %d, %v: %s", code, err, stderr)
	}
}

func TestAPageOverwritesNoSpec(t *testing.T) {
	t.Chdir(folderOf(t, map[string]string{"Own.tla": "mine", "settings": "mine"}))
	for _, args := range [][]string{
		{"model", "Own.tla", "--html", "Own.tla"}, {"model", "Own.tla", "--config", "settings", "--html", "settings"},
		{"specs", "--html", "Own.tla"}, {"specs", "--html", "."}, {"specs", "--html", "missing/book.html"},
	} {
		if _, stderr, code := runCommand(t, "", args...); code != 2 || !strings.Contains(stderr, "--html") {
			t.Errorf("%v: exit %d: %s", args, code, stderr)
		}
	}
}
