package main

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"

	"github.com/spf13/cobra"

	"byzlin/internal/algo/wire"
	"byzlin/internal/deploy/node"
	"byzlin/internal/traces/record"
)

const socketVariable = "BYZNODE_SOCKET"

// call is a command that passes one call to a running node.
type call struct {
	use, short string // the words of use after the first say how the arguments are read
	changes    bool
	show       func(node.Reply) string // as JSON, the way a trace has the result
}

var calls = []call{
	{"broadcast TS VALUE", "Broadcast a value with a timestamp that this process has not used", true, nil},
	{"deliver SENDER TS", "Print the value that a process broadcast, or null", false, func(r node.Reply) string {
		if !r.OK {
			return "null"
		}
		return quote(r.Values[0])
	}},
	{"update VALUE", "Set this process's entry of the snapshot", true, nil},
	{"snapshot", "Print the entries of all processes at one moment", false, showValues},
	{"transfer TO AMOUNT", "Pay from this process's account; print true, or false if the balance is short", true, func(r node.Reply) string {
		return strconv.FormatBool(r.OK)
	}},
	{"read ACCOUNT", "Print a balance", false, func(r node.Reply) string { return strconv.FormatInt(r.Balance, 10) }},
	{"propose [VALUE...]", "Propose values for lattice agreement, and print the set learned", true, showValues},
	{"status", "Print who the node is, how full etcd is, and any trouble with it", false, func(r node.Reply) string {
		text, _ := json.Marshal(r.Status) // strings and numbers always marshal
		return string(text)
	}},
}

func (c call) command() *cobra.Command {
	words := strings.Fields(c.use)
	request, socket, raw := node.Request{Call: words[0]}, "", false
	cmd := &cobra.Command{Use: c.use, Short: c.short, GroupID: "calls"}
	if strings.HasSuffix(c.use, " VALUE") {
		cmd.Long = c.short + ".\nThe VALUE - stands for all of standard input."
	}
	cmd.Flags().StringVar(&socket, "socket", "", "the node's socket `FILE` (default $"+socketVariable+")")
	cmd.Flags().DurationVar(&request.Timeout, "timeout", 30*time.Second, "give up after this long; 0 waits for ever")
	if request.Call == "deliver" {
		cmd.Flags().BoolVar(&raw, "raw", false, "print the value's bytes and nothing else")
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := readArguments(&request, words[1:], args, cmd.InOrStdin()); err != nil {
			return fmt.Errorf("%w (usage: byznode %s)", err, c.use)
		}
		if socket = cmp.Or(socket, os.Getenv(socketVariable)); socket == "" {
			return fmt.Errorf("name the node's socket in --socket or $%s", socketVariable)
		}
		reply, err := node.Call(cmd.Context(), socket, request)
		if failure, ok := errors.AsType[*node.CallError](err); ok && !failure.Refused && c.changes {
			return fmt.Errorf("%w\nthe %s may yet take effect", err, request.Call)
		} else if err != nil {
			return err
		}
		if raw {
			_, err = cmd.OutOrStdout().Write(reply.Values[0])
		} else if c.show != nil {
			_, err = fmt.Fprintln(cmd.OutOrStdout(), c.show(reply))
		}
		if err != nil { // not exit code 2, which would say that nothing was done
			return &node.CallError{Message: "the call returned, but its result cannot be printed: " + err.Error()}
		} else if !reply.OK {
			return errNo
		}
		return nil
	}
	return cmd
}

func readArguments(r *node.Request, names, args []string, stdin io.Reader) error {
	if r.Timeout < 0 {
		return fmt.Errorf("--timeout %v is negative", r.Timeout)
	}
	if r.Call == "propose" {
		for _, arg := range args {
			r.Values = append(r.Values, []byte(arg))
		}
		return nil
	}
	if len(args) != len(names) {
		return fmt.Errorf("%s takes %d arguments, not %d", r.Call, len(names), len(args))
	}
	for i, arg := range args {
		var err error
		switch names[i] {
		case "VALUE":
			value := []byte(arg)
			if arg == "-" {
				if value, err = io.ReadAll(io.LimitReader(stdin, wire.MaxValue+1)); err != nil {
					return fmt.Errorf("reading standard input: %w", err)
				} else if len(value) > wire.MaxValue {
					return errors.New("the value is too large: standard input has more than 1 MiB")
				}
			}
			r.Values = [][]byte{value}
		case "TS":
			r.TS, err = strconv.ParseUint(arg, 10, 64)
		case "AMOUNT":
			r.Amount, err = strconv.ParseInt(arg, 10, 64)
		default:
			r.Process, err = strconv.Atoi(arg)
		}
		if err != nil {
			return fmt.Errorf("%s must be a whole number, and %q is not: %w", names[i], arg, errors.Unwrap(err))
		}
	}
	return nil
}

func showValues(r node.Reply) string {
	items := make([]string, len(r.Values))
	for i, value := range r.Values {
		if items[i] = "null"; value != nil {
			items[i] = quote(value)
		}
	}
	return "[" + strings.Join(items, ",") + "]"
}

// quote also escapes what JSON lets through but a terminal would obey: a Byzantine process chooses these values.
func quote(value []byte) string {
	var text strings.Builder
	for _, r := range string(record.AppendString(nil, string(value))) {
		if unicode.IsGraphic(r) {
			text.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&text, `\u%04x`, unit)
		}
	}
	return text.String()
}
