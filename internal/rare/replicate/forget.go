package replicate

import "github.com/gowest-sim/gowest/internal/rare/features"

// Forget empties the collector's samples, but for the points at which the run's next steps begin.
func (c *Collector) Forget() {
	var live features.Samples
	for i, point := range c.ends {
		if point >= 0 {
			c.ends[i] = live.CopyPoint(c.samples, point)
		}
	}
	clear(c.origins)
	c.samples.Points = append(c.samples.Points[:0], live.Points...)
	c.samples.Entries = append(c.samples.Entries[:0], live.Entries...)
	c.samples.Steps, c.samples.Examples = c.samples.Steps[:0], nil
}
