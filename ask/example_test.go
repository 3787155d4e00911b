package ask_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"time"

	"github.com/gowest-sim/gowest/ask"
)

// In this model X is made at the rate 10 and decays at the rate 1, so its count is Poisson.
func Example() {
	model, err := ask.Load("testdata/birth.net", ask.LoadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	question := ask.Question{Kind: ask.At, Condition: "X >= 35", Time: 5}
	answer, err := model.Ask(context.Background(), question, ask.Options{Error: 0.05, Seed: 1})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("met:", answer.Met())
	fmt.Printf("about 10^%.0f\n", math.Log10(answer.Estimate))
	// Output:
	// met: true
	// about 10^-9
}

// With no decay, five molecules that are made at the rate 4 take a time of 5/4.
func ExampleModel_Ask_exact() {
	model, err := ask.Load("testdata/birth.net", ask.LoadOptions{Set: map[string]float64{"birth": 4, "death": 0}})
	if err != nil {
		log.Fatal(err)
	}
	question := ask.Question{Kind: ask.MFPT, Condition: "X >= 5"}
	answer, err := model.Ask(context.Background(), question, ask.Options{Method: ask.Exact})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.6f\n", answer.Estimate)
	// Output: 1.250000
}

// A deadline is a budget: when it passes, what is known comes back with a shortfall and no error.
func ExampleModel_Ask_deadline() {
	model, err := ask.Load("testdata/birth.net", ask.LoadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 200*time.Millisecond)
	defer cancel()
	options := ask.Options{
		Method:   ask.WE,
		Error:    1e-5,
		Progress: func(p ask.Progress) { log.Println(p.Stage, p.Note) },
	}
	answer, err := model.Ask(ctx, ask.Question{Kind: ask.At, Condition: "X >= 35", Time: 5}, options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(answer.Met(), answer.Shortfall.Reason)
	// Output: false wall-time
}
