package main

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"byzlin/internal/calls"
	"byzlin/internal/deploy/node"
	"byzlin/internal/show/report"
	"byzlin/internal/traces/record"
)

// Results are printed as JSON, the way a trace has them.

func showOK(r node.Reply) string       { return strconv.FormatBool(r.OK) }
func showBalance(r node.Reply) string  { return asJSON(r.Balance) }
func showBalances(r node.Reply) string { return asJSON(r.Balances) }
func showRotation(r node.Reply) string { return asJSON(r.Rotation) }
func showStatus(r node.Reply) string   { return asJSON(r.Status) }

func showNumber(r node.Reply) string {
	if !r.OK {
		return "null"
	}
	return asJSON(r.Number)
}

func showValue(r node.Reply) string {
	if !r.OK {
		return "null"
	}
	return quote(r.Values[0])
}

func showPayments(r node.Reply) string {
	items := make([]string, len(r.Payments))
	for i, p := range r.Payments {
		items[i] = "{" + paymentFields(p) + "}"
	}
	return fmt.Sprintf(`{"payments":[%s],"cursor":%s}`, strings.Join(items, ","), asJSON(r.Cursor))
}

func paymentFields(p calls.Payment) string {
	return fmt.Sprintf(`"from":%d,"number":%d,"to":%d,"amount":%d`, p.From, p.Number, p.To, p.Amount)
}

func showFailure(failure *node.CallError) string {
	return asJSON(struct {
		Error node.Kind `json:"error"`
		Cause string    `json:"cause,omitempty"`
	}{failure.Kind(), failure.Cause})
}

func asJSON(value any) string {
	text, _ := json.Marshal(value) // strings and numbers always marshal
	return string(text)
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
	return report.EscapeJSON(string(record.AppendString(nil, string(value))), unicode.IsGraphic)
}
