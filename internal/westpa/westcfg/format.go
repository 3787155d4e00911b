package westcfg

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode/utf8"
)

// format is a Python format specification: [[fill]align][sign][0][width][.precision][type].
type format struct {
	fill      string
	align     byte
	sign      string
	zero      bool
	width     int
	precision int // -1 if unset
	verb      byte
}

func parseFormat(spec string) (format, error) {
	f := format{precision: -1}
	take := func(set string) (taken byte) {
		if spec != "" && strings.IndexByte(set, spec[0]) >= 0 {
			taken, spec = spec[0], spec[1:]
		}
		return taken
	}
	digits := func() (n int) {
		for range 3 {
			if digit := take("0123456789"); digit != 0 {
				n = 10*n + int(digit-'0')
			}
		}
		return n
	}
	if _, size := utf8.DecodeRuneInString(spec); len(spec) > size && strings.IndexByte("<>^=", spec[size]) >= 0 {
		f.fill, spec = spec[:size], spec[size:]
	}
	f.align = take("<>^=")
	if sign := take("+- "); sign == '+' || sign == ' ' {
		f.sign = string(sign)
	}
	f.zero = take("0") != 0
	f.width = digits()
	if take(".") != 0 {
		f.precision = digits()
	}
	f.verb = take("sdboxXeEfgG")
	if spec != "" {
		return f, errors.New("unknown format")
	}
	return f, nil
}

func (f format) apply(value any) (string, error) {
	switch v := value.(type) {
	case nil:
		return f.apply("None")
	case int:
		return f.apply(int64(v))
	case string:
		if f.verb == 0 || f.verb == 's' {
			if runes := []rune(v); f.precision >= 0 && f.precision < len(runes) {
				v = string(runes[:f.precision])
			}
			return f.pad("", v, '<'), nil
		}
	case int64:
		if f.verb == 0 {
			f.verb = 'd'
		}
		if strings.IndexByte("dboxX", f.verb) >= 0 {
			return f.padNumber(fmt.Sprintf("%"+string(f.verb), v)), nil
		}
		return f.apply(float64(v))
	case float64:
		switch {
		case f.verb == 0 && f.precision < 0:
			return f.padNumber(pythonFloat(v)), nil
		case f.verb == 0:
			return f.padNumber(strconv.FormatFloat(v, 'g', f.precision, 64)), nil
		case strings.IndexByte("eEfgG", f.verb) >= 0:
			if f.precision < 0 {
				f.precision = 6
			}
			return f.padNumber(strconv.FormatFloat(v, f.verb, f.precision, 64)), nil
		}
	}
	return "", fmt.Errorf("is %v, which cannot take the format %q", value, f.verb)
}

func (f format) padNumber(text string) string {
	sign, align := f.sign, byte('>')
	if digits, negative := strings.CutPrefix(text, "-"); negative {
		sign, text = "-", digits
	}
	if f.zero {
		align = '='
	}
	return f.pad(sign, text, align)
}

func (f format) pad(sign, text string, align byte) string {
	fill, missing := f.fill, max(0, f.width-len(sign)-utf8.RuneCountInString(text))
	switch {
	case fill == "" && f.zero:
		fill = "0"
	case fill == "":
		fill = " "
	}
	if f.align != 0 {
		align = f.align
	}
	switch align {
	case '<':
		return sign + text + strings.Repeat(fill, missing)
	case '^':
		return strings.Repeat(fill, missing/2) + sign + text + strings.Repeat(fill, missing-missing/2)
	case '=':
		return sign + strings.Repeat(fill, missing) + text
	}
	return strings.Repeat(fill, missing) + sign + text
}

// pythonFloat prints a float as Python's str does.
func pythonFloat(x float64) string {
	switch size := math.Abs(x); {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(x)), "+")
	case size != 0 && (size < 1e-4 || size >= 1e16):
		return strconv.FormatFloat(x, 'e', -1, 64)
	case x == math.Trunc(x):
		return strconv.FormatFloat(x, 'f', 1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}
