package validate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// digit is written as two letters, which must make the name of a field: IF, IN and BY do not.
type digit int

const (
	firstLetters = "abcdefghijklmnopqrstuvwxyzACDEFGHJKLMNOPQRSTUVWXYZ"
	// The digits most used end in a small letter. Among those no two have the same hash in Java.
	smallDigits = len(firstLetters) * 26
	maxRadix    = 2 * smallDigits

	// blockItems keeps TLC's parser from recursing deeply, and its lexer from copying long strings.
	blockItems = 1000
)

func (d digit) appendTo(b []byte) []byte {
	return append(b, firstLetters[int(d)%smallDigits/26], "aA"[int(d)/smallDigits]+byte(d%26))
}

// writeTables writes the terms and the chunks as TraceDriver reads them. Each term gets one of TLC's registers.
func (m *module) writeTables(b *bytes.Buffer) error {
	order, height := m.definitionOrder()
	register := make([]int, len(m.nodes))
	for i, x := range order {
		register[x] = m.places + 1 + i
	}
	last := m.places + len(order)
	radix := int(math.Sqrt(float64(last))) + 1
	for _, c := range m.chunks {
		radix = max(radix, len(m.nodes[c.table].Operands))
	}
	if radix > maxRadix {
		return errors.New("a line has more values than one run of TLC can take")
	}

	var literals, compounds []string
	for len(order) > 0 {
		first := m.nodes[order[0]]
		count := 1
		for count < len(order) && count*max(len(first.Operands), 1) < blockItems && m.compare(height, order[0], order[count]) == 0 {
			count++
		}
		before, block := register[order[0]]-1, order[:count]
		if order = order[count:]; first.Form == literalForm {
			literals = append(literals, fmt.Sprintf("\n<<%d,<<%s>>>>", before, join(block, func(x term) string { return m.nodes[x].Text })))
			continue
		}
		var operands []byte
		for _, x := range block {
			for _, operand := range m.nodes[x].Operands {
				at := register[operand] - 1
				operands = digit(at % radix).appendTo(digit(at / radix).appendTo(operands))
			}
		}
		compounds = append(compounds, fmt.Sprintf("\n<<%d,%d,%q,%d,\"%s\">>", before, count, formNames[first.Form], len(first.Operands), operands))
	}

	digits := make([]string, radix)
	for d := range digits {
		digits[d] = string(digit(d).appendTo(nil)) + "|->" + strconv.Itoa(d+1)
	}
	fmt.Fprintf(b, "Radix == %d\nDigit == [%s]\nLastRegister == %d\n", radix, strings.Join(digits, ","), last)
	fmt.Fprintf(b, "Literals == <<%s>>\nCompounds == <<%s>>\n", strings.Join(literals, ","), strings.Join(compounds, ","))
	fmt.Fprintf(b, "Chunks == <<%s>>\n", join(m.chunks, func(c chunk) string { return fmt.Sprintf("\n<<\"%s\",%d>>", c.picks, register[c.table]) }))
	return nil
}

// definitionOrder lists the terms in use, each after its operands, with those that are made alike together.
func (m *module) definitionOrder() (order []term, height []int) {
	height = make([]int, len(m.nodes))
	for x, n := range m.nodes {
		for _, operand := range n.Operands {
			height[x] = max(height[x], height[operand]+1)
		}
	}
	used := make([]bool, len(m.nodes))
	for _, c := range m.chunks {
		used[c.table] = true
	}
	for x, n := range slices.Backward(m.nodes) {
		if used[x] {
			order = append(order, term(x))
			for _, operand := range n.Operands {
				used[operand] = true
			}
		}
	}
	slices.SortFunc(order, func(x, y term) int { return cmp.Or(m.compare(height, x, y), cmp.Compare(x, y)) })
	return order, height
}

func (m *module) compare(height []int, x, y term) int {
	a, b := &m.nodes[x], &m.nodes[y]
	return cmp.Or(cmp.Compare(height[x], height[y]), cmp.Compare(a.Form, b.Form), cmp.Compare(len(a.Operands), len(b.Operands)))
}
