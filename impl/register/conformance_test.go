package register_test

import (
	"testing"

	"byzlin/impl/register"
	"byzlin/internal/algo/registertest"
)

func TestMemoryConforms(t *testing.T) {
	registertest.Run(t, func(*testing.T) (one, two register.Handle) {
		var memory register.Memory
		return memory.Handle(1), memory.Handle(2)
	})
}
