package main

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// progress is a bar on standard error, shown only on a terminal. It is safe for concurrent use.
type progress struct {
	mu  sync.Mutex
	bar *progressbar.ProgressBar // nil when hidden or done
}

// progress starts a bar that is full at total. With a total of -1 it only shows activity.
func (a *app) progress(label string, total int64) *progress {
	if file, ok := a.stderr.(*os.File); !ok || !term.IsTerminal(int(file.Fd())) || total == 0 {
		return &progress{}
	}
	return &progress{bar: progressbar.NewOptions64(total,
		progressbar.OptionSetWriter(a.stderr),
		progressbar.OptionSetDescription(label),
		progressbar.OptionSetWidth(20),
		progressbar.OptionSetPredictTime(false),
		progressbar.OptionSetSpinnerChangeInterval(0),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionClearOnFinish(),
	)}
}

// set says how much of the total is done.
func (p *progress) set(done int64) {
	p.with(func() { _ = p.bar.Set64(done) })
}

// describe replaces the label.
func (p *progress) describe(label string) {
	p.with(func() { p.bar.Describe(label) })
}

// above calls write with the bar out of the way, so that what it prints starts on a clean line.
func (p *progress) above(write func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		_ = p.bar.Clear()
	}
	write()
}

// done removes the bar.
func (p *progress) done() {
	p.with(func() {
		_ = p.bar.Clear()
		p.bar = nil
	})
}

func (p *progress) with(change func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar != nil {
		change()
	}
}
