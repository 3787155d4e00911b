package network

import (
	"fmt"
	"strings"
	"testing"

	"github.com/gowest-sim/gowest/internal/chem/expr"
)

// switched has two counts, a parameter, and two functions that are 0 or 1.
func switched() *Network {
	high := expr.New(expr.Greater, expr.At(0), expr.Number(3))
	return &Network{
		Species:    []Species{{Name: "X"}, {Name: "Y"}},
		Parameters: []Quantity{{"k", 1}},
		Functions:  []Formula{{"high", high}, {"low", expr.New(expr.If, high, expr.Number(0), expr.Number(1))}},
	}
}

func TestSlipsAreRefusedWithWhatWasMeant(t *testing.T) {
	for text, want := range map[string]string{
		"X == 5 || 6":       "did you mean X == 6?",
		"X == 0 || 1":       "did you mean X == 1?",
		"5 == X || -2*3":    "did you mean X == -2*3?",
		"X == 5 || k":       "did you mean X == k,",
		"X == (5 || 6)":     "5 alone is not a condition",
		"X == 5 && Y":       "did you mean Y == 5, or Y > 0?",
		"X || Y > 5":        "did you mean X > 5, or X > 0?",
		"X || Y || X+Y > 5": "did you mean X > 5,",
		"(X || Y) == 1":     "(X || Y) is true or false",
		"1 < X < 5":         "do not chain",
		"(1 < X) < 5":       "(1 < X) is true or false",
		"X > (Y > 2)":       "(Y > 2) is true or false",
		"!X > 5":            "did you mean !(X > 5)?",
		"!(X) + Y == 1":     "did you mean !((X) + Y == 1)?",
		"X == !5":           "did you mean != 5?",
		"max(X) > 5":        "--by",
		"min(X + Y) < 5":    "min(X + Y) is just X + Y",
		"avg(X) > 5":        "avg(X) is just X",
		"X < 2 && X > 9":    "never true; did you mean X < 2 || X > 9?",
		"X != 5 || X != 6":  "always true; did you mean X != 5 && X != 6?",
		"(X > 1) ^ (Y > 1)": "(X > 1) != (Y > 1)",
		"X = 5":             "did you mean ==?",
		"X =< 5":            "did you mean <=?",
		"X <> 5":            "did you mean !=?",
		"not X > 5":         "did you mean !(…)?",
		"X > 5 && Z":        `no observable "Z"`,
	} {
		if _, err := switched().BindCondition(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, want %s", text, err, want)
		}
	}
	if _, err := switched().Bind("max(X)"); err == nil {
		t.Error("max(X) is taken for a coordinate")
	}
}

func TestConditionsThatLookLikeSlipsKeepTheirMeaning(t *testing.T) {
	for text, want := range map[string]float64{ // at X = 5 and Y = 0
		"!Y": 1, "X > 4 && !Y": 1, "X && Y": 0, "X && !Y": 1, "!(X > 5)": 1, "high && Y < 1": 1, "Y > 1 || low()": 0,
		"(X > 1) != (Y > 1)": 1, "(X > 1) == 0": 0, "(X > 1) + (Y > 1) >= 1": 1, "(X > 1) == high": 1, "(!Y) + X > 5": 1,
		"max(X, Y) > 4": 1, "X > 2 && X < 9": 1, "X < 2 || X > 9": 0, "k > 0 && X == 5": 1, "(X>1)*(Y>1) || X == 5": 1,
		"!(X > 1) + !(Y > 1) == 1": 1, "X < 2 && Y > 9": 0, "1 > 0 && X == 5": 1,
		"X > 4 && Y": 0, "Y < 1 && X": 1,
	} {
		node, err := switched().BindCondition(text)
		if err != nil {
			t.Error(err)
		} else if got := node.Eval([]float64{5, 0, 0}); got != want {
			t.Errorf("%s is %v, want %v", text, got, want)
		}
	}
}
