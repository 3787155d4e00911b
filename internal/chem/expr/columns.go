package expr

import "slices"

// Columns evaluates a program for many states at once, so that each operation is decoded once.
type Columns struct {
	code      []instruction
	slots     [][]float64
	registers [][]float64
	// Results has a column for each expression.
	Results [][]float64
}

// OnColumns prepares a program that does not read the clock. slots has a column
// of values for each slot, all of that length; Eval reads them afresh.
func (p *Program) OnColumns(slots [][]float64, length int) *Columns {
	c := &Columns{slots: slots}
	for _, constant := range p.registers {
		c.registers = append(c.registers, slices.Repeat([]float64{constant}, length))
	}
	for _, in := range p.code {
		if in.op == Slot {
			c.registers[in.to] = slots[in.a]
		} else {
			c.code = append(c.code, in)
		}
	}
	for _, register := range p.results {
		c.Results = append(c.Results, c.registers[register])
	}
	return c
}

// Eval computes the first count values of each result.
func (c *Columns) Eval(count int) {
	for _, in := range c.code {
		to, a, b := c.registers[in.to][:count], c.registers[in.a][:count], c.registers[in.b][:count]
		switch in.op {
		case Add:
			for i := range to {
				to[i] = a[i] + b[i]
			}
		case Mul:
			for i := range to {
				to[i] = a[i] * b[i]
			}
		case Linear:
			clear(to)
			for _, term := range in.node.Terms {
				for i, value := range c.slots[term.Slot][:count] {
					to[i] += float64(term.Weight * value)
				}
			}
		case Lookup:
			for i := range to {
				to[i] = in.node.Table.at(a[i])
			}
		default:
			for i, third := range c.registers[in.c][:count] {
				to[i] = in.op.apply(a[i], b[i], third)
			}
		}
	}
}
