package westcfg

// Learn is the section west.learn, which asks for learned bins.
type Learn struct {
	Walkers  int
	Features []string // pcoord, and auxiliary datasets
}

func (c *Config) readLearn(v value) {
	const fewest, most = 10, 100_000
	if !v.present() {
		return
	}
	s := v.section()
	c.Learn = &Learn{Walkers: s.get("walkers").integer(200, fewest, most)}
	for _, feature := range s.get("features").oneOrList() {
		c.Learn.Features = append(c.Learn.Features, feature.text("pcoord"))
	}
}
