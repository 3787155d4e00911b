package expr

// Program evaluates several bound expressions at once, each shared part once.
// It is read-only: every goroutine brings its own Registers.
type Program struct {
	code      []instruction
	registers []float64 // with the constants filled in
	results   []int32
}

type instruction struct {
	op          Op
	to, a, b, c int32
	node        *Node
}

// Compile flattens expressions into a program.
func Compile(nodes ...*Node) *Program {
	p := &Program{}
	placed := map[*Node]int32{}
	for _, node := range nodes {
		p.results = append(p.results, p.place(node, placed))
	}
	return p
}

func (p *Program) place(n *Node, placed map[*Node]int32) int32 {
	if register, done := placed[n]; done {
		return register
	}
	args := [3]int32{}
	for i, arg := range n.Args {
		args[i] = p.place(arg, placed)
	}
	register := int32(len(p.registers))
	p.registers = append(p.registers, n.Value)
	if n.Op == Slot {
		args[0] = int32(n.Slot)
	}
	if n.Op != Const {
		p.code = append(p.code, instruction{n.Op, register, args[0], args[1], args[2], n})
	}
	placed[n] = register
	return register
}

// Registers returns scratch space for Eval.
func (p *Program) Registers() []float64 { return append([]float64(nil), p.registers...) }

// Eval writes the value of each expression in a state row to results.
func (p *Program) Eval(state, registers, results []float64) {
	r := registers
	for i := range p.code {
		in := &p.code[i]
		switch in.op {
		case Slot:
			r[in.to] = state[in.a]
		case Add:
			r[in.to] = r[in.a] + r[in.b]
		case Mul:
			r[in.to] = r[in.a] * r[in.b]
		case Div:
			r[in.to] = r[in.a] / r[in.b]
		case Name, Time, Linear:
			r[in.to] = in.node.Eval(state)
		case Lookup:
			r[in.to] = in.node.Table.at(r[in.a])
		default:
			r[in.to] = in.op.apply(r[in.a], r[in.b], r[in.c])
		}
	}
	for i, register := range p.results {
		results[i] = r[register]
	}
}
