package plot

import (
	"image/color"
	"math"
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// Axis describes one axis. It spans the data unless Min < Max.
type Axis struct {
	Label    string
	Log      bool
	Min, Max float64
	Whole    bool // put ticks at whole numbers only
}

// scale is an axis with its range settled. A logarithmic one works in decades,
// so nothing later has to handle numbers near the limits of float64.
type scale struct {
	Axis
	low, high float64
}

func newScale(axis Axis, data []float64, padding float64) scale {
	s := scale{axis, math.Inf(1), math.Inf(-1)}
	if axis.Min < axis.Max && s.shows(axis.Min) && s.shows(axis.Max) {
		data, padding = []float64{axis.Min, axis.Max}, 0
	}
	for _, value := range data {
		if s.shows(value) {
			s.low, s.high = min(s.low, s.position(value)), max(s.high, s.position(value))
		}
	}
	pad := padding * (s.high - s.low)
	switch {
	case s.low > s.high:
		s.low, s.high, pad = 0, 1, 0
	case s.high-s.low > 1e-9*math.Abs(s.high):
	case s.Log || s.high == 0 || s.Whole:
		pad = 1
	default:
		pad = math.Abs(s.high) / 10
	}
	s.low, s.high = s.low-pad, s.high+pad
	return s
}

func (s scale) shows(value float64) bool {
	return !math.IsNaN(value) && !math.IsInf(value, 0) && (value > 0 || !s.Log)
}

func (s scale) position(value float64) float64 {
	if s.Log {
		return math.Log10(max(value, 0))
	}
	return value
}

// fraction is 0 and 1 at the ends of the axis. Far beyond them it saturates.
func (s scale) fraction(value float64) float64 {
	return max(-100, min(100, (s.position(value)-s.low)/(s.high-s.low)))
}

func (s scale) apply(axis *gonum.Axis, label string) {
	axis.Min, axis.Max, axis.Padding = s.low, s.high, 0
	axis.LineStyle, axis.Tick.LineStyle = draw.LineStyle{Color: color.Transparent}, axisLine // the box is the line
	axis.Label.Text, axis.Label.Padding = label, 4
	axis.Label.TextStyle = textStyle(labelSize, draw.XCenter, draw.YBottom)
	axis.Tick.Label = textStyle(tickSize, axis.Tick.Label.XAlign, axis.Tick.Label.YAlign)
	axis.Tick.Length, axis.Tick.Marker = 4, s
}

// Ticks implements gonum's Ticker.
func (s scale) Ticks(low, high float64) []gonum.Tick {
	switch {
	case s.Log && high-low >= 1:
		return decadeTicks(low, high)
	case s.Log:
		ticks := evenTicks(math.Pow(10, low), math.Pow(10, high), false)
		for i := range ticks {
			ticks[i].Value = math.Log10(ticks[i].Value)
		}
		return ticks
	}
	return evenTicks(low, high, s.Whole)
}

// roundStep returns 1, 2 or 5 times a power of ten, giving at most about eight steps.
func roundStep(span float64) float64 {
	unit := math.Pow(10, math.Floor(math.Log10(span/8)))
	for _, factor := range []float64{1, 2, 5} {
		if span/(factor*unit) <= 8.5 {
			return factor * unit
		}
	}
	return 10 * unit
}

func evenTicks(low, high float64, whole bool) (ticks []gonum.Tick) {
	step := roundStep(high - low)
	if whole {
		step = max(step, 1)
	}
	largest := max(math.Abs(low), math.Abs(high))
	for k := math.Ceil(low/step - 1e-9); k*step <= high+1e-9*step && len(ticks) < 20; k++ {
		label := scientific(k * step)
		if largest < 1e5 && largest >= 1e-3 {
			label = strconv.FormatFloat(k*step+0, 'f', max(0, int(-math.Floor(math.Log10(step)+1e-9))), 64)
		}
		if k == 0 {
			label = "0"
		}
		ticks = append(ticks, gonum.Tick{Value: max(low, min(high, k*step)), Label: strings.Replace(label, "-", "−", 1)})
	}
	return ticks
}

func decadeTicks(low, high float64) (ticks []gonum.Tick) {
	step := max(1, roundStep(high-low))
	for decade := math.Floor(low); decade <= high; decade++ {
		for digit := 1.0; digit < 10; digit++ {
			tick := gonum.Tick{Value: decade + math.Log10(digit)}
			switch {
			case digit == 1 && math.Mod(decade, step) == 0:
				tick.Label = powerOfTen(int(decade))
			case high-low < 2 && (digit == 2 || digit == 5):
				tick.Label = strconv.Itoa(int(digit)) + "×" + powerOfTen(int(decade))
			case digit == 1 && step > 5, digit > 1 && high-low > 6:
				continue
			}
			if low <= tick.Value && tick.Value <= high {
				ticks = append(ticks, tick)
			}
		}
	}
	return ticks
}

func scientific(value float64) string {
	digits, exponent, _ := strings.Cut(strconv.FormatFloat(value, 'e', 9, 64), "e")
	power, _ := strconv.Atoi(exponent)
	return strings.TrimRight(strings.TrimRight(digits, "0"), ".") + "×" + powerOfTen(power)
}

func powerOfTen(power int) string {
	return "10" + strings.Map(func(r rune) rune { return raised[strings.IndexRune(lowered, r)] }, strconv.Itoa(power))
}
