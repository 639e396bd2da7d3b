package story

import (
	"maps"
	"slices"
	"strings"

	"byzlin/tlc"
)

// value is a TLA+ value that can be asked for any part. A part that it lacks is nil.
type value struct{ v any }

var none = value{tlc.ModelValue("None")}

func (x value) at(path ...any) value {
	for _, key := range path {
		var part any
		switch v := x.v.(type) {
		case tlc.Record:
			if field, ok := key.(string); ok {
				part = v[field]
			}
		case tlc.Tuple:
			if i, ok := key.(int); ok && i >= 1 && i <= len(v) {
				part = v[i-1]
			}
		case tlc.Function:
			if i := slices.IndexFunc(v, func(pair tlc.Pair) bool { return value{pair.Key}.equals(value{key}) }); i >= 0 {
				part = v[i].Value
			}
		}
		x = value{part}
	}
	return x
}

func (x value) has(field string) bool { return x.at(field).v != nil }

func (x value) keys() (keys []any) {
	switch v := x.v.(type) {
	case tlc.Record:
		for _, field := range slices.Sorted(maps.Keys(v)) {
			keys = append(keys, field)
		}
	case tlc.Tuple:
		for i := range v {
			keys = append(keys, i+1)
		}
	case tlc.Function:
		for _, pair := range v {
			keys = append(keys, pair.Key)
		}
	}
	return keys
}

// items gives the elements of a set, or the values of a function.
func (x value) items() (items []value) {
	if set, ok := x.v.(tlc.Set); ok {
		for _, element := range set {
			items = append(items, value{element})
		}
	}
	for _, key := range x.keys() {
		items = append(items, x.at(key))
	}
	return items
}

func (x value) holds(item value) bool { return slices.ContainsFunc(x.items(), item.equals) }

func (x value) equals(y value) bool {
	if x.v == nil || y.v == nil {
		return x.v == nil && y.v == nil
	}
	return tlc.FormatValue(x.v) == tlc.FormatValue(y.v)
}

func (x value) isEmpty() bool { return x.v == nil || x.equals(none) }

func (x value) int() int {
	n, _ := x.v.(int)
	return n
}

func (x value) text() string {
	s, _ := x.v.(string)
	return s
}

// String is as rejections show values: lists in square brackets, and null for None.
func (x value) String() string {
	switch v := x.v.(type) {
	case nil:
		return "null"
	case bool:
		return strings.ToLower(tlc.FormatValue(v))
	case tlc.ModelValue:
		return strings.NewReplacer("None", "null", "Garbage", "garbage").Replace(string(v))
	case tlc.Set:
		return "{" + strings.Join(x.each(value.String), ", ") + "}"
	case tlc.Tuple, tlc.Function:
		return x.list(value.String)
	}
	return tlc.FormatValue(x.v)
}

func (x value) each(show func(value) string) (shown []string) {
	for _, item := range x.items() {
		shown = append(shown, show(item))
	}
	return shown
}

func (x value) list(show func(value) string) string {
	return "[" + strings.Join(x.each(show), ", ") + "]"
}
