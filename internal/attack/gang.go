// Package attack is the simulator's Byzantine processes.
package attack

import (
	"fmt"
	"math/rand/v2"

	"byzlin/impl/register"
	"byzlin/internal/sim/world"
)

// Strategy is a way to attack.
type Strategy struct{ Name, Summary string }

// Strategies lists them all.
func Strategies() []Strategy {
	return []Strategy{{"none", "every process is correct"}, {"silent", "the Byzantine registers stay empty"}}
}

// Find looks a strategy up by name.
func Find(name string) (Strategy, error) {
	for _, s := range Strategies() {
		if s.Name == name {
			return s, nil
		}
	}
	return Strategy{}, fmt.Errorf("there is no strategy %q: see tracecheck list strategies", name)
}

// Gang is the Byzantine processes of one run.
type Gang struct {
	w        *world.World
	strategy Strategy
	rng      *rand.Rand
}

func NewGang(w *world.World, strategy Strategy, _ any, rng *rand.Rand) *Gang {
	g := &Gang{w, strategy, rng}
	w.Adversary = g
	return g
}

func (g *Gang) Choose(f int) []int {
	if g.strategy.Name == "none" {
		return nil
	}
	chosen := g.rng.Perm(g.w.Scope().Group.N())[:f]
	for i := range chosen {
		chosen[i]++
	}
	return chosen
}
func (g *Gang) Recruit(p int)                    { g.w.Corrupt(p) }
func (g *Gang) Strike()                          {}
func (g *Gang) Stir()                            {}
func (g *Gang) Tick()                            {}
func (g *Gang) Help()                            {}
func (g *Gang) Latest(int) uint64                { return 0 }
func (g *Gang) Answer(int, register.Cell) []byte { return nil }
func (g *Gang) Observe(register.Cell, []byte)    {}
func (g *Gang) Settle() {
	g.w.Finish(g.w.Correct()...)
	g.w.RunUntil(nil, g.w.Correct()...)
}
