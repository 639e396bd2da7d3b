package calls

import "testing"

// The reader, the recorder and the reports each know these shapes, and no others.
func TestEveryFieldHasAKnownShape(t *testing.T) {
	for _, call := range table {
		fields := []any{new(Result).Of(call.Name, false)}
		for _, arg := range call.Args {
			fields = append(fields, arg.In(new(Args)))
		}
		for _, field := range fields {
			switch field.(type) {
			case nil, *int, *uint64, *int64, *bool, *string, **string, *[]uint64, *[]int64, *[]*string, *[]string, *[]Payment:
			default:
				t.Errorf("%s has a field of type %T", call.Name, field)
			}
		}
	}
}
