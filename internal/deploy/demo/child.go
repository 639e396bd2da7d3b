package demo

import (
	"bufio"
	"bytes"
	"context"
	"fmt"
	"io"
	"os/exec"
	"time"
)

const stopLimit = 10 * time.Second

// child is a process of the demo. It stops when its standard input ends, so it never outlives the demo.
type child struct {
	name   string
	cmd    *exec.Cmd
	stdin  io.WriteCloser
	stdout *bufio.Reader
	stderr bytes.Buffer
	ended  chan struct{}
	err    error // like stderr, for after ended is closed
}

func startChild(name, program string, args ...string) (*child, error) {
	c := &child{name: name, cmd: exec.Command(program, args...), ended: make(chan struct{})}
	out, in := io.Pipe()
	c.stdout, c.cmd.Stdout, c.cmd.Stderr = bufio.NewReader(out), in, &c.stderr
	var err error
	if c.stdin, err = c.cmd.StdinPipe(); err == nil {
		err = c.cmd.Start()
	}
	if err != nil {
		return nil, fmt.Errorf("starting %s: %w", name, err)
	}
	go func() {
		c.err = c.cmd.Wait()
		close(c.ended)
		_ = in.Close()
	}()
	return c, nil
}

// cue has the child make its next move, and returns its account of it.
func (c *child) cue(ctx context.Context) (string, error) {
	defer context.AfterFunc(ctx, c.kill)()
	_, _ = fmt.Fprintln(c.stdin) // a child that has ended shows below
	line, err := c.stdout.ReadString('\n')
	if err != nil {
		return "", c.failure()
	}
	return line, nil
}

func (c *child) failure() error {
	return fmt.Errorf("%s ended (%v): %s", c.name, c.cmd.ProcessState, bytes.TrimSpace(c.stderr.Bytes()))
}

func (c *child) kill() {
	_ = c.cmd.Process.Kill() // it may have ended
	<-c.ended
}

func (c *child) stop() error {
	_ = c.stdin.Close()
	go func() { _, _ = io.Copy(io.Discard, c.stdout) }()
	select {
	case <-c.ended:
	case <-time.After(stopLimit):
		c.kill()
	}
	if c.err != nil {
		return c.failure()
	}
	return nil
}
