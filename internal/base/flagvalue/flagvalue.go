// Package flagvalue reads the values that people give to flags, for both programs.
// Each error completes the sentence "--flag is "text"; …" with the form that is wanted.
package flagvalue

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
)

// Reader checks a value, and returns the one spelling of it that package flag reads rightly.
type Reader func(text string) (plain string, err error)

// Text takes any value as it is.
func Text(text string) (string, error) { return text, nil }

// Bool reads the value of a switch.
func Bool(text string) (string, error) {
	on, err := strconv.ParseBool(text)
	if err != nil {
		return "", errors.New("give the flag alone, or true or false")
	}
	return strconv.FormatBool(on), nil
}

// Int reads a whole number. Leading zeros mean nothing, and 1e4 is whole.
func Int(text string) (string, error) {
	number, ok := Whole(text)
	if !ok {
		return "", errors.New("give a whole number, such as 100 or 1e4")
	}
	if !number.IsInt64() {
		return "", errors.New("give a whole number of at most 18 digits")
	}
	return number.String(), nil
}

// Uint64 reads a whole number that has no sign.
func Uint64(text string) (string, error) {
	number, ok := Whole(text)
	if !ok || !number.IsUint64() {
		return "", fmt.Errorf("give a whole number from 0 to %d", uint64(math.MaxUint64))
	}
	return number.String(), nil
}

// Whole returns a whole number of any size, without rounding.
func Whole(text string) (*big.Int, bool) {
	// Half of the world writes a thousand as 1.000.
	if strings.HasSuffix(strings.TrimSpace(text), ".000") {
		return nil, false
	}
	number, ok := exact(text)
	if !ok || !number.IsInt() {
		return nil, false
	}
	return number.Num(), true
}

// exact leaves out ratios, in which big.Rat reads a leading zero as octal, and binary exponents.
func exact(text string) (*big.Rat, bool) {
	const longest = 100
	if len(text) > longest || strings.ContainsAny(text, "/pP") {
		return nil, false
	}
	return new(big.Rat).SetString(strings.TrimSpace(text))
}

// Float reads a number, which may be infinite.
func Float(text string) (string, error) {
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || math.IsNaN(number) {
		return "", errors.New("give a number with no unit, such as 100, 0.5 or 1e-3")
	}
	return strconv.FormatFloat(number, 'g', -1, 64), nil
}

// Fraction reads a number or a percentage. 7% has the very bits of 0.07.
func Fraction(text string) (string, error) {
	digits, marked := strings.CutSuffix(strings.TrimSpace(text), "%")
	percent, ok := exact(digits)
	if marked && ok {
		number, _ := percent.Quo(percent, big.NewRat(100, 1)).Float64()
		text = fmt.Sprint(number)
	}
	plain, err := Float(text)
	if err != nil {
		return "", errors.New("give a fraction or a percentage, such as 0.05 or 5%")
	}
	return plain, nil
}

// Read is the Reader's result, with an error that names the flag or variable that held the text.
func (read Reader) Read(source, text string) (string, error) {
	plain, err := read(text)
	if err != nil {
		return "", fmt.Errorf("%s is %.60q; %w", source, text, err)
	}
	return plain, nil
}

// Given holds the plain value of each flag that takes only one.
type Given map[string]string

// Add records a value. It fails if the flag already had another.
func (g Given) Add(name, plain string) error {
	earlier, repeated := g[name]
	g[name] = plain
	if repeated && earlier != plain {
		return fmt.Errorf("--%s is given twice, as %q and as %q; it takes one value", name, earlier, plain)
	}
	return nil
}
