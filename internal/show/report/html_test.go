package report

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"byzlin/internal/testkit/browsertest"
	"byzlin/internal/testkit/shorttest"
	"byzlin/internal/traces/merge"
	"byzlin/internal/traces/verdict"
)

func traceOf(r verdict.Result, header string, steps ...string) Trace {
	text := fmt.Sprintf("{\"format\":\"byzlin-trace\",\"version\":1,\"n\":3,\"f\":1,%s}\n%s\n{\"op\":\"end\",\"steps\":%d}\n",
		header, strings.Join(steps, "\n"), len(steps))
	return Trace{Result: r, Open: func() (io.ReadCloser, error) { return io.NopCloser(strings.NewReader(text)), nil }}
}

func echo(proc int, op string, owner, ts int, value string) string {
	return fmt.Sprintf(`{"proc":%d,"op":%q,"owner":%d,"reg":"echo","key":{"sender":2,"ts":%d},"value":%s}`, proc, op, owner, ts, value)
}

// missedWrite has a write at line 4, then filler steps from line 7, the read that misses the write, and more filler.
func missedWrite(before, after int) Trace {
	filler := func(steps int) (lines []string) {
		for i := range steps {
			lines = append(lines, echo(2, []string{"write", "read", "read", "read"}[i%4], 2, 2+i/4, fmt.Sprintf(`{"value":"v%d"}`, i/4)))
		}
		return lines
	}
	return traceOf(rejection(7+before, 4), `"object":"broadcast"`, slices.Concat([]string{
		`{"proc":3,"op":"corrupt"}`,
		`{"proc":1,"op":"invoke","call":"deliver","args":{"sender":2,"ts":1}}`,
		echo(2, "write", 2, 1, `{"value":"hello"}`),
		echo(1, "read", 3, 1, `{"value":"lie"}`),
		echo(2, "read", 1, 1, "null"),
	}, filler(before), []string{
		echo(1, "read", 2, 1, "null"),
		`{"proc":1,"op":"return","call":"deliver","result":null}`,
	}, filler(after))...)
}

func TestPageInBrowser(t *testing.T) {
	shorttest.Skip(t, "time")
	browser := browsertest.Start(t)

	t.Run("opens at the failure", func(t *testing.T) {
		p := openReport(t, browser, maxDrawnSteps, missedWrite(300, 300))
		p.wantLine(307)
		p.wantText(".raw", echo(1, "read", 2, 1, "null"))
		p.wantText(".spec .marked", `/\ ReadsLastWrite(c, v)`)
		p.wantText("td.touched", `"hello"`)
		p.wantText("td.byzantine", `"lie"`)
		p.wantText("#lanes .name", "process 1|process 2|process 3")
		p.wantText("#lanes .call text", "deliver(2, 1) → null")
		p.wantCount("#lanes .corrupt", 1)
		p.wantCount("[src], [href]", 0)
	})

	t.Run("keyboard", func(t *testing.T) {
		p := openReport(t, browser, maxDrawnSteps, missedWrite(300, 300))
		for _, step := range []struct {
			keys string
			line int
		}{
			{kb.ArrowLeft, 306}, {kb.PageUp, 206}, {kb.End, 608}, {kb.ArrowRight, 608}, {kb.Home, 2}, {"b", 5}, {"W", 4},
			{"c", 308}, {"r", 4}, {"g123\r", 123}, {"g9999\r", 123}, {"++-0f", 307},
		} {
			p.press(step.keys)
			p.wantLine(step.line)
		}
		p.press(kb.ArrowLeft, chromedp.KeyModifiers(chromedp.ModifierShift))
		p.wantLine(5)
		p.wantText(".row.byzantine", `process 3 becomes Byzantine|process 1 reads the echo of process 3`)
		p.wantCount(".row.byzantine", 2)
		p.press(kb.Home)
		p.wantCount("#registers tbody tr", 0)
	})

	t.Run("mouse", func(t *testing.T) {
		p := openReport(t, browser, maxDrawnSteps, missedWrite(20, 0))
		for _, click := range []struct {
			selector string
			line     int
		}{{"article .link", 4}, {"#line-5", 5}, {"#to-failure", 27}, {"td.touched", 4}, {"#overview", 14}, {"circle.failure", 27}} {
			p.click(click.selector)
			p.wantLine(click.line)
		}
	})

	t.Run("100,000 steps", func(t *testing.T) {
		p := openReport(t, browser, maxDrawnSteps, missedWrite(90_000, 10_000))
		p.wantLine(90_007)
		p.wantCount("article .note", 0)
		p.wantText("td.touched", `"hello"`)
		p.press("0" + kb.End)
		p.wantLine(100_008)
		p.do(chromedp.Evaluate[chromedp.Void](`document.getElementById("steps").scrollTop = 50000 * 24`), chromedp.WaitReady(chromedp.CSS("#line-50005")))
		if nodes := len(p.texts("body *")); nodes > 1000 || p.size > 2<<20 {
			t.Errorf("the page has %d elements and %d bytes", nodes, p.size)
		}
	})

	t.Run("a window keeps the state before it", func(t *testing.T) {
		p := openReport(t, browser, 100, missedWrite(300, 300))
		p.wantLine(307)
		p.wantText("article .note", "100 of the 607 steps: lines 218 to 317")
		p.wantText("td.touched", `"hello"`)
		p.wantText("td.byzantine", `"lie"`)
		p.wantText("#lanes .call text", "deliver(2, 1)")
		p.click("article .link")
		p.wantText("#notice", "lines 218 to 317")
		p.press(kb.Home)
		p.wantLine(218)
	})

	t.Run("a merged trace shows the lines of its logs", func(t *testing.T) {
		traces, err := merge.Folder(t.Context(), "../../traces/merge/testdata/v1", merge.Options{})
		if err != nil {
			t.Fatal(err)
		}
		p := openReport(t, browser, maxDrawnSteps, Trace{rejection(11, 10), traces[0].Open, traces[0].Locate})
		p.wantText("h1", "p2.jsonl:8")
		p.wantText("article .link", "p1.jsonl:8")
		p.wantText("article .note", "for want of a log")
		p.wantText("#selected", "p2.jsonl:8: ")
		p.wantText("#registers-when", "after p2.jsonl:8")
		p.wantCount(`.row.failure[data-place="p2.jsonl:8"]`, 1)
		p.click("article .link")
		p.wantText("#selected", "p1.jsonl:8: ")
		p.press("g7\r")
		p.wantText("#selected", "p1.jsonl:7: ")
		p.press(kb.Home)
		p.wantText("#registers-when", "after the start")
	})

	t.Run("several traces", func(t *testing.T) {
		nested := traceOf(verdict.Result{File: "bank.jsonl", Verdict: verdict.Accepted}, `"object":"transfer","balances":[1,2,3]`,
			`{"proc":1,"op":"invoke","call":"read","args":{"account":2}}`,
			`{"proc":1,"op":"invoke","object":"snapshot","call":"snapshot"}`,
			`{"proc":1,"op":"return","object":"snapshot","call":"snapshot","result":[0,0,0]}`,
			`{"proc":1,"op":"cancel"}`)
		missing := Trace{Result: verdict.Result{File: "gone", Verdict: verdict.Invalid, Message: "no such file"},
			Open: func() (io.ReadCloser, error) { return nil, io.ErrClosedPipe }}
		p := openReport(t, browser, maxDrawnSteps, nested, missing, missedWrite(0, 0))
		p.wantLine(7)
		p.do(chromedp.Focus(chromedp.CSS("#traces")))
		p.press(kb.ArrowDown)
		p.wantText("article:not([hidden])", "no such file")
		p.wantCount("#viewer[hidden]", 1)
		p.press(kb.ArrowDown)
		p.do(chromedp.WaitVisible(chromedp.CSS("#viewer")))
		p.wantLine(2)
		p.wantText("#lanes .inner text", "snapshot() → [0, 0, 0]")
		p.wantText("#lanes .call:has(.unfinished) text", "read(2) (cancel)")
	})

	t.Run("hostile text stays text", func(t *testing.T) {
		value, _ := json.Marshal("</script><img src=x>")
		var traces []Trace
		for _, r := range hostileResults() {
			traces = append(traces, traceOf(r, `"object":"broadcast"`,
				echo(1, "write", 1, 1, fmt.Sprintf(`{"value":%s}`, value)),
				`{"proc":1,"op":"invoke","call":"broadcast","args":{"ts":1,"value":"</script><img src=x>"}}`))
		}
		p := openReport(t, browser, maxDrawnSteps, traces...)
		p.wantCount("img", 0)
		p.wantCount("script", 1)
		for _, selector := range []string{"head title", "option", "h1", ".headline", "dd", ".code", ".row", "td", "#selected", "#lanes .call"} {
			p.wantText(selector, "</script><img src=x>")
		}
	})

	t.Run("light and dark", func(t *testing.T) {
		p := openReport(t, browser, maxDrawnSteps, missedWrite(0, 0))
		for scheme, wantDark := range map[string]bool{"light": false, "dark": true} {
			media := emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: scheme}}}
			if _, err := chromedp.Call(browser, emulation.SetEmulatedMedia, media); err != nil {
				t.Fatal(err)
			}
			if dark := evaluate[bool](p, `getComputedStyle(document.body).backgroundColor.match(/\d+/)[0] < 128`); dark != wantDark {
				t.Errorf("the %s page is dark: %v", scheme, dark)
			}
		}
	})
}

func TestPageSaysWhatItDoesNotDraw(t *testing.T) {
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	traces := slices.Repeat([]Trace{missedWrite(0, 0)}, maxDrawnTraces+2)
	for ctx, want := range map[context.Context]struct {
		note  string
		times int
	}{t.Context(): {"Validate this one alone", 2}, ended: {"The steps are not drawn", maxDrawnTraces}} {
		var page strings.Builder
		if err := WriteHTML(ctx, &page, traces); err != nil {
			t.Fatal(err)
		}
		if got := strings.Count(page.String(), want.note); got != want.times {
			t.Errorf("%q is there %d times, want %d", want.note, got, want.times)
		}
	}
}

func TestPageOfAnotherFormatShowsTheLine(t *testing.T) {
	var page strings.Builder
	err := WriteHTML(t.Context(), &page, []Trace{{Result: verdict.Result{Verdict: verdict.Rejected, Line: 3}, Open: func() (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader(strings.Repeat("1", 10_000) + "\r\n\r\n[42]\r\n[43]")), nil
	}}})
	if text := page.String(); err != nil || !strings.Contains(text, ">[42]</pre>") || !strings.Contains(text, "drawn only for") {
		t.Errorf("%v: %s", err, text)
	}
}

func BenchmarkPageOf100000Steps(b *testing.B) {
	traces := []Trace{missedWrite(90_000, 10_000)}
	for b.Loop() {
		var page strings.Builder
		if err := WriteHTML(b.Context(), &page, traces); err != nil {
			b.Fatal(err)
		}
		b.ReportMetric(float64(page.Len()), "bytes/page")
	}
}
