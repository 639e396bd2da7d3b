package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"byzlin/internal/algo/stack"
	"byzlin/internal/algo/wire"
	"byzlin/internal/calls"
	"byzlin/internal/deploy/node"
)

const (
	socketVariable = "BYZNODE_SOCKET"
	callsGroup     = "calls"
	callTimeout    = 30 * time.Second
)

// call is a command that passes one call to a running node.
type call struct {
	use, short string // the words of use after the first say how the arguments are read
	show       func(node.Reply) string
}

var callCommands = []call{
	{"broadcast TS VALUE", "Broadcast a value with a timestamp that this process has not used", nil},
	{"deliver SENDER TS", "Print the value that a process broadcast, or null", showValue},
	{"wait SENDER TS", "Wait until a process has broadcast a value, and print it", showValue},
	{"update VALUE", "Set this process's entry of the snapshot", nil},
	{"snapshot", "Print the entries of all processes at one moment", showValues},
	{"transfer TO AMOUNT", "Pay from this process's account; print true, or false if the balance is short", showOK},
	{"order-number ID", "Print the number of the payment that this process has sent for an order, or null", showNumber},
	{"next-number", "Print the number of this process's next payment, for transfer --number", showNumber},
	{"read ACCOUNT", "Print a balance", showBalance},
	{"balances", "Print the balances of all accounts at one moment", showBalances},
	{"history ACCOUNT", "Print the payments from and to an account, and a cursor past them", showPayments},
	{"wait-incoming ACCOUNT", "Wait until others have paid an account, and print those payments and a cursor past them", showPayments},
	{"propose [VALUE...]", "Propose values for lattice agreement, and print the set learned", showValues},
	{"learn", "Print the set of lattice agreement, without proposing", showValues},
	{"status", "Print who the node is, how full etcd is, and any trouble", showStatus},
	{"rotate", "Finish the node's --trace file under a numbered name, and go on in a new one", showRotation},
}

// caller is a request, and the node that it goes to.
type caller struct {
	node.Request
	socket string
}

// newCaller makes a command that has the flags of all calls, and runs once its arguments are read.
func newCaller(use, short string, timeout time.Duration, run func(*cobra.Command, *caller) error) (*cobra.Command, *caller) {
	words := strings.Fields(use)
	c := &caller{Request: node.Request{Call: calls.Name(words[0])}}
	cmd := &cobra.Command{Use: use, Short: short, GroupID: callsGroup, RunE: func(cmd *cobra.Command, args []string) error {
		if err := readArguments(&c.Request, words[1:], args, cmd.InOrStdin()); err != nil {
			return fmt.Errorf("%w (usage: byznode %s)", err, use)
		}
		if c.socket = cmp.Or(c.socket, os.Getenv(socketVariable)); c.socket == "" {
			return fmt.Errorf("name the node's socket in --socket or $%s", socketVariable)
		}
		return run(cmd, c)
	}}
	cmd.Flags().StringVar(&c.socket, "socket", "", "the node's socket `FILE` (default $"+socketVariable+")")
	cmd.Flags().DurationVar(&c.Timeout, "timeout", timeout, "give up after this long; 0 waits for ever")
	return cmd, c
}

// call says what has become of a call that could have had an effect.
func (c *caller) call(cmd *cobra.Command) (node.Reply, error) {
	reply, err := node.Call(cmd.Context(), c.socket, c.Request)
	failure, failed := errors.AsType[*node.CallError](err)
	switch {
	case !failed || !c.Signature().Changes:
	case failure.Refused && (c.Call == node.NumberedTransfer || c.Call == node.OrderedTransfer):
		err = fmt.Errorf("%w\nthis attempt has had no effect", err)
	case failure.Refused:
		err = fmt.Errorf("%w\nthe %s has had no effect", err, cmd.Name())
	case c.Call == node.OrderedTransfer:
		err = fmt.Errorf("%w\nthe transfer may yet take effect: repeat it with the same --order", err)
	case c.Call == node.NumberedTransfer:
		err = fmt.Errorf("%w\nthe transfer may yet take effect: repeat it under --number %d", err, c.Number)
	default:
		err = fmt.Errorf("%w\nthe %s may yet take effect", err, cmd.Name())
	}
	return reply, err
}

func (c call) command() *cobra.Command {
	raw := false
	cmd, request := newCaller(c.use, c.short, callTimeout, func(cmd *cobra.Command, request *caller) error {
		for flag, call := range map[string]calls.Name{"number": node.NumberedTransfer, "order": node.OrderedTransfer, "limit": node.HistoryPage} {
			if cmd.Flags().Changed(flag) {
				request.Call = call
			}
		}
		reply, err := request.call(cmd)
		if err != nil {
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
	})
	switch request.Call {
	case calls.Broadcast, calls.Update:
		cmd.Long = c.short + ".\nThe VALUE - stands for all of standard input."
	case calls.Deliver, node.Wait:
		cmd.Flags().BoolVar(&raw, "raw", false, "print the value's bytes and nothing else")
	case calls.Transfer:
		cmd.Flags().Func("order", "pay the order with this `ID` at most once, however often and from wherever the command is repeated", func(id string) error {
			request.Order = []byte(id)
			return nil
		})
		cmd.Flags().Var((*decimal)(&request.Number), "number", "pay at most once under this `NUMBER`, from next-number; for one caller at a time")
		cmd.MarkFlagsMutuallyExclusive("order", "number")
	case calls.History, node.WaitIncoming:
		cmd.Flags().StringVar(&request.Cursor, "after", "", "leave out the payments up to this `CURSOR`, from an earlier result")
	}
	if request.Call == calls.History {
		cmd.Flags().Func("limit", "print at most this `NUMBER` of payments (default all)", func(text string) (err error) {
			request.Limit, err = strconv.Atoi(text)
			return errors.Unwrap(err)
		})
	}
	return cmd
}

// decimal is a flag that does not take 010 for eight.
type decimal uint64

func (d *decimal) String() string { return strconv.FormatUint(uint64(*d), 10) }
func (*decimal) Type() string     { return "number" }

func (d *decimal) Set(text string) error {
	number, err := strconv.ParseUint(text, 10, 64)
	*d = decimal(number)
	return errors.Unwrap(err)
}

func newMessagesCommand() *cobra.Command {
	var count decimal
	cmd, _ := newCaller("messages SENDER TS", "Print a sender's messages from a timestamp on, each as it comes", 0, func(cmd *cobra.Command, c *caller) error {
		c.Call = node.Wait
		for printed := decimal(0); count == 0 || printed < count; printed, c.TS = printed+1, c.TS+1 {
			reply, err := c.call(cmd)
			if err != nil && count == 0 && cmd.Context().Err() != nil { // a signal is how it is meant to end
				return nil
			} else if err != nil {
				return fmt.Errorf("timestamp %d: %w", c.TS, err)
			}
			if _, err := fmt.Fprintf(cmd.OutOrStdout(), "{\"ts\":%d,\"value\":%s}\n", c.TS, showValue(reply)); err != nil {
				return &node.CallError{Message: err.Error(), Refused: true}
			} else if c.TS == math.MaxUint64 {
				break
			}
		}
		return nil
	})
	cmd.Long = cmd.Short + ".\nIt waits for TS, TS+1 and so on, so it stays at one that the sender leaves out. --timeout is for each."
	cmd.Flags().Var(&count, "count", "stop after this `NUMBER` of messages (default never)")
	return cmd
}

func readArguments(r *node.Request, names, args []string, stdin io.Reader) error {
	if r.Timeout < 0 {
		return fmt.Errorf("--timeout %v is negative", r.Timeout)
	}
	if r.Call == calls.Propose {
		r.Values = args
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
					return fmt.Errorf("%w: standard input has more than 1 MiB", stack.ErrTooLarge)
				}
			}
			r.Value = string(value)
		case "ID":
			r.Order = []byte(arg)
		case "TS":
			r.TS, err = strconv.ParseUint(arg, 10, 64)
		case "AMOUNT":
			r.Amount, err = strconv.ParseInt(arg, 10, 64)
		case "SENDER":
			r.Sender, err = strconv.Atoi(arg)
		case "TO":
			r.To, err = strconv.Atoi(arg)
		case "ACCOUNT":
			r.Account, err = strconv.Atoi(arg)
		}
		if err != nil {
			return fmt.Errorf("%s must be a whole number, and %q is not: %w", names[i], arg, errors.Unwrap(err))
		}
	}
	return nil
}
