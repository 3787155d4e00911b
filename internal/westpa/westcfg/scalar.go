package westcfg

import (
	"errors"
	"math"
	"math/big"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// resolve gives a scalar its YAML 1.1 value, as PyYAML does: nil, a bool, a
// *big.Int, a float64 or a string. yaml.v3's own values are those of YAML 1.2.
func resolve(node *yaml.Node) any {
	text := node.Value
	switch tagged := node.Style&yaml.TaggedStyle != 0; {
	case tagged && node.Tag == "!!str", !tagged && node.Style != 0:
		return text
	case tagged && node.Tag == "!!float":
		if number, ok := parseFloat(text); ok {
			return number
		}
	}
	switch text {
	case "", "~", "null", "Null", "NULL":
		return nil
	case "yes", "Yes", "YES", "true", "True", "TRUE", "on", "On", "ON":
		return true
	case "no", "No", "NO", "false", "False", "FALSE", "off", "Off", "OFF":
		return false
	case ".nan", ".NaN", ".NAN":
		return math.NaN()
	}
	const longestNumber = 400
	if len(text) > longestNumber {
		return text
	}
	unsigned, negative := strings.CutPrefix(text, "-")
	if !negative {
		unsigned = strings.TrimPrefix(text, "+")
	}
	if whole, ok := resolveInteger(unsigned); ok {
		if negative {
			whole.Neg(whole)
		}
		return whole
	}
	if number, ok := resolveFloat(unsigned, unsigned != text); ok {
		if negative {
			return -number
		}
		return number
	}
	return text
}

func only(text, set string) bool { return strings.Trim(text, set) == "" }

const digits = "0123456789"

func resolveInteger(text string) (*big.Int, bool) {
	if text == "" || !only(text[:1], digits) || strings.ContainsAny(text, "+-") {
		return nil, false
	}
	bare := strings.ReplaceAll(text, "_", "")
	switch {
	case strings.HasPrefix(text, "0x"):
		return new(big.Int).SetString(bare[2:], 16)
	case strings.HasPrefix(text, "0b"):
		return new(big.Int).SetString(bare[2:], 2)
	case text[0] == '0':
		return new(big.Int).SetString(bare, 8)
	}
	return sexagesimal(text)
}

// sexagesimal reads 86400 or 24:00:00.
func sexagesimal(text string) (*big.Int, bool) {
	parts := strings.Split(text, ":")
	total, ok := new(big.Int).SetString(strings.ReplaceAll(parts[0], "_", ""), 10)
	for _, part := range parts[1:] {
		n, err := strconv.ParseUint(part, 10, 8)
		if !ok || err != nil || n > 59 || len(part) > 2 {
			return nil, false
		}
		total.Add(total.Mul(total, big.NewInt(60)), big.NewInt(int64(n)))
	}
	return total, ok
}

// resolveFloat wants a dot, and a sign on any exponent.
func resolveFloat(text string, signed bool) (float64, bool) {
	if text == ".inf" || text == ".Inf" || text == ".INF" {
		return math.Inf(1), true
	}
	mantissa, exponent, scaled := strings.Cut(strings.ToLower(text), "e")
	whole, fraction, dotted := strings.Cut(mantissa, ".")
	switch {
	case !dotted, !only(whole, digits+"_:"), !only(fraction, digits+"_"),
		!only(strings.TrimPrefix(text, ".")[:min(1, len(text)-1)], digits),
		whole == "" && signed, scaled && !strings.HasPrefix(exponent, "+") && !strings.HasPrefix(exponent, "-"):
		return 0, false
	case strings.Contains(whole, ":"):
		seconds, ok := sexagesimal(whole)
		if !ok || scaled {
			return 0, false
		}
		text = seconds.String() + "." + fraction
	}
	return parseFloat(strings.ReplaceAll(text, "_", ""))
}

// parseFloat reads a number as Python's float does.
func parseFloat(text string) (float64, bool) {
	number, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return number, (err == nil || errors.Is(err, strconv.ErrRange)) && !strings.ContainsAny(text, "xX")
}
