package guide

// Compass gives the directions in which a pilot should push. Each goroutine needs its own.
type Compass struct {
	// Toward counts the directions that lead to the condition: the distance as
	// forecast one step ahead, the outlook, the present distance, each
	// comparison if there are several, and both ways along each hint. The rest,
	// up to All, go both ways along the chart's other coordinates and its spare species.
	Toward, All int

	chart       *Chart
	gauge       *gauge
	comparisons []*clause
	aside       []int // features
	features    *bank
}

// NewCompass returns a compass for the chart.
func (c *Chart) NewCompass() *Compass {
	const maxComparisons = 6
	terms := len(c.space.terms)
	compass := &Compass{chart: c, gauge: c.space.newGauge(&c.outlook), features: newBank(c.features, c.space.size())}
	if terms > 1 && terms <= maxComparisons {
		compass.comparisons = c.space.logic.comparisons()
	}
	for i := range len(c.features) - 1 { // the last is the truth
		lag := i / terms
		if lag >= c.lags || i%terms < maxComparisons && (lag == 0 || lag == c.lags-1 && lag > 1) {
			compass.aside = append(compass.aside, i)
		}
	}
	compass.Toward = 3 + len(compass.comparisons) + 2*c.space.hints
	compass.All = compass.Toward + 2*(len(compass.aside)+len(c.spare))
	return compass
}

// Heights appends how far a state has come in each direction, with some iterations left.
func (c *Compass) Heights(heights []float64, left int, v Vector) []float64 {
	chart, features := c.chart, c.features.of(v)
	ahead, now := c.gauge.heights(left, v)
	heights = append(heights, -max(0, chart.distance(features, 1)), ahead, now)
	for _, comparison := range c.comparisons {
		heights = append(heights, -max(0, comparison.distance(features)))
	}
	for _, hint := range v[chart.space.firstHint():chart.space.firstSlot()] {
		heights = append(heights, hint, -hint)
	}
	for _, i := range c.aside {
		heights = append(heights, features[i], -features[i])
	}
	for _, place := range chart.spare {
		heights = append(heights, v[place], -v[place])
	}
	return heights
}
