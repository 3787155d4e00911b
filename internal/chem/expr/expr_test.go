package expr

import (
	"fmt"
	"math"
	"strings"
	"testing"
)

// read binds x and y to slots 0 and 1, and g to x + 2y.
func read(text string) (*Node, error) {
	node, err := Parse(text)
	if err != nil {
		return nil, err
	}
	return node.Bind(func(name string) (*Node, error) {
		if node := map[string]*Node{"x": At(0), "y": At(1), "g": Sum([]Term{{1, 1}, {0, 1}, {1, 1}})}[name]; node != nil {
			return node, nil
		}
		if node := Builtin(name); node != nil {
			return node, nil
		}
		return nil, fmt.Errorf("no %s", name)
	})
}

// values are at x = 2, y = 3 and time 0.5.
var values = map[string]float64{
	"-2^2": -4, "-x^2": -4, "2^3^2": 512, "1||0&&0": 1, "if(0.3,1,2)": 2,
	"if(x<y,1,2)": 1, "2**3": 8, "3~=2": 1, "1>0?3:4": 3,
	"2^-1": 0.5, "2+-1": 1, "rint(2.5)+rint(-2.5)": 1, "min(y,x,7)+max(x)+sum(x,y,1)+avg(x,y)": 12.5, "_pi()-_pi": 0,
	"g()": 8, "time()*4": 2, "1.e2+.5E-1": 100.05, "y-x-1": 0, "12/y/x": 2,
	"x^y": 8, "!(x>y)": 1, "sign(x-y)": -1, "10^-3": 0.001,
	"tfun([0,4],[10,20],x)": 15, `tfun([0,4],[10,20],y,method=>"step")`: 10, "tfun([1,2],[5,6])": 5, "factorial(y)": 6,
	"log(exp(x))": 2, "mratio(x,x,y)": 1, "mratio(-1,x,y)": -2, "x>1 ? y>5 ? 1 : 2 : 3": 2,
}

func TestValues(t *testing.T) {
	state := []float64{2, 3, 0.5}
	for text, want := range values {
		node, err := read(text)
		if err != nil {
			t.Fatal(err)
		}
		if got := node.Eval(state); math.Abs(got-want) > 1e-14*math.Abs(want) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"x = 3": "did you mean ==?", "x > 1 and y > 2": "did you mean &&?", "(x": `where ")" should follow`,
		"": "it ends", "2 x": "where an operator should be", "sqr(x)": "did you mean sqrt?",
		"exp(x,y)": "takes 1", "1e999": "too large",
		"tfun([2,1],[1,1],x)": "must rise", "tfun('f',x)": "from a file",
		strings.Repeat("(", 5000):                                "nested more than",
		"x" + strings.Repeat("+x", 20_000):                       "nested more than",
		strings.Repeat("(", 9) + "x" + strings.Repeat(")^64", 9): "operations",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %s", text, err, want)
		}
	}
}

func same(a, b float64) bool { return a == b || a != a && b != b }

// FuzzExpression checks that the tree, the program and the stored form agree.
func FuzzExpression(f *testing.F) {
	for text := range values {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		_ = new(Node).UnmarshalText([]byte(text))
		node, err := read(text)
		if err != nil || node.size > 1000 {
			return
		}
		state, compiled := []float64{2, 3, 0.5}, []float64{0}
		program := Compile(node)
		program.Eval(state, program.Registers(), compiled)
		stored, _ := node.MarshalText()
		var restored Node
		if err := restored.UnmarshalText(stored); err != nil {
			t.Fatal(err)
		}
		if want := node.Eval(state); !same(compiled[0], want) || !same(restored.Eval(state), want) {
			t.Errorf("the tree gives %v, the program %v and %s gives %v", want, compiled[0], stored, restored.Eval(state))
		}
		node.Range(state, 0, 1)
	})
}

func TestRangesHoldTheValuesAndCloseIn(t *testing.T) {
	texts := []string{
		"x*t-t", "1/(t-2.01)", "(t-3)^2", "(t-3)^3", "t^t", "(t-3)^y", "0.5^t",
		"min(t,x)*max(t,y)", "if(t>2&&!(t>=4)||t==5,t,-1)",
		"tfun([1,2,3],[0,9,1],t)", `tfun([1,2,3],[0,9,1],t,method=>"step")`, "t!=3", "factorial(floor(t))",
	}
	for _, name := range opNames[Abs:Factorial] {
		texts = append(texts, name+"(t/3-0.9)", name+"(2*t+0.1)")
	}
	for _, text := range texts {
		node, err := read(text)
		if err != nil {
			t.Fatal(err)
		}
		for from := 0.0; from < 6; from += 0.37 {
			for _, width := range []float64{5, 1, 0.1, 1e-9} {
				bounds := node.Range([]float64{2, 3, 0}, from, from+width)
				for step := range 21 {
					value := node.Eval([]float64{2, 3, from + width*float64(step)/20})
					if slack := 1e-12 * (1 + math.Abs(value)); value < bounds.Low-slack || value > bounds.High+slack {
						t.Fatalf("%s is %v, outside %v, from %g for %g", text, value, bounds, from, width)
					}
					if width == 1e-9 && from > 0 && value == value && bounds.High-bounds.Low > 1e-6*(1+math.Abs(value)) {
						t.Fatalf("%s has the loose bounds %v at %g", text, bounds, from)
					}
				}
			}
		}
	}
}
