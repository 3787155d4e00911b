package suite

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// draft is a random network in the making. Its first species, X, is made and decays at a rate of 1 for each molecule.
type draft struct {
	*rand.Rand
	motifs, names                 []string
	species, functions, reactions []string
	frozen                        bool // chance decides something for good, so there is no one steady state
}

// x is the number of X in a .net file, and nothing that of no species.
const x, nothing = "1", "0"

// motifs are the parts that make rare events hard.
var motifs = []struct {
	name string
	add  func(*draft)
}{
	{"gate", func(d *draft) {
		on := d.site(d.between(1e-6, 1), d.between(0.01, 10))
		d.react(on, on+","+x, d.between(3, 40))
	}},
	{"sites", func(d *draft) {
		rate, on, off := fmt.Sprint(d.between(20, 60)), d.between(0.01, 0.3), d.between(0.1, 2)
		for range 2 + d.IntN(3) {
			d.site(on, off)
			rate += "*" + d.names[len(d.names)-1]
		}
		d.makeBy(x, rate)
	}},
	{"bursts", func(d *draft) {
		size := 2 + d.IntN(7)
		d.react(nothing, strings.Repeat(x+",", size-1)+x, d.between(1e-4, 1))
	}},
	{"transcripts", func(d *draft) {
		m, decay := d.add("M", 0), d.between(1, 20)
		d.react(nothing, m, d.between(0.1, 2))
		d.react(m, nothing, decay)
		d.react(m, m+","+x, decay*d.between(0.5, 3))
	}},
	{"stiff", func(d *draft) {
		y, fast := d.add("Y", 0), d.between(10, 200)
		d.react(x, y, fast*d.between(0.1, 1))
		d.react(y, x, fast)
	}},
	{"slow", func(d *draft) {
		u, slow := d.add("U", 0), d.between(1e-4, 0.03)
		d.react(nothing, u, slow*d.between(0.5, 5))
		d.react(u, nothing, slow)
		d.react(u, u+","+x, d.between(0.3, 2))
	}},
	{"feedback", func(d *draft) {
		half, power := d.between(20, 50), 2+d.IntN(4)
		d.makeBy(x, fmt.Sprintf("%g*X^%d/(X^%[2]d+%g^%[2]d)", half*d.between(1, 2.5), power, half))
	}},
	{"rival", func(d *draft) {
		r := d.add("R", 5+d.IntN(10))
		d.makeBy(r, fmt.Sprintf("%g/(1+(X/%g)^2)", d.between(8, 20), d.between(8, 20)))
		d.react(r, nothing, 1)
		d.makeBy(x, fmt.Sprintf("%g/(1+R^2)", d.between(15, 50)))
	}},
	{"pulse", func(d *draft) {
		p, decay := d.add("P", 1+d.IntN(6)), d.between(3, 50)
		d.react(p, nothing, decay)
		d.react(p, p+","+x, decay*d.between(0.5, 1.5))
	}},
	{"pairs", func(d *draft) { d.react(x+","+x, nothing, d.between(0.003, 0.05)) }},
	{"frozen", func(d *draft) {
		site, gene := d.add("Site", 2+d.IntN(6)), d.add("G", 0)
		d.react(site, gene, 100)
		d.react(site, nothing, d.between(30, 300))
		d.react(gene, gene+","+x, d.between(0.3, 2))
		d.frozen = true
	}},
}

func newDraft(random *rand.Rand) *draft {
	d := &draft{Rand: random}
	mean := d.between(2, 25)
	d.add("X", int(mean)*d.IntN(2))
	d.react(nothing, x, mean)
	d.react(x, nothing, 1)
	for _, i := range d.Perm(len(motifs))[:1+d.IntN(2)] {
		d.motifs = append(d.motifs, motifs[i].name)
		motifs[i].add(d)
	}
	return d
}

// between draws evenly in the logarithm, and rounds to three digits.
func (d *draft) between(low, high float64) float64 {
	value := low * math.Pow(high/low, d.Float64())
	unit := math.Pow(10, math.Floor(math.Log10(value))-2)
	return math.Round(value/unit) / (1 / unit)
}

// add returns the number of a new species.
func (d *draft) add(name string, count int) string {
	d.names = append(d.names, name)
	d.species = append(d.species, fmt.Sprintf("%s() %d", name, count))
	return fmt.Sprint(len(d.names))
}

// site adds one that is free at first, and returns the number of its bound form.
func (d *draft) site(on, off float64) string {
	free := d.add(fmt.Sprint("Free", len(d.names)), 1)
	bound := d.add(fmt.Sprint("Bound", len(d.names)), 0)
	d.react(free, bound, on)
	d.react(bound, free, off)
	return bound
}

func (d *draft) react(from, to string, constant float64) {
	d.reactions = append(d.reactions, fmt.Sprint(from, " ", to, " ", constant))
}

func (d *draft) makeBy(to, law string) {
	name := fmt.Sprint("f", len(d.functions))
	d.functions = append(d.functions, name+"() "+law)
	d.reactions = append(d.reactions, nothing+" "+to+" "+name)
}

// text returns the network as a .net file.
func (d *draft) text() string {
	var groups []string
	for i, name := range d.names {
		groups = append(groups, fmt.Sprint(name, " ", i+1))
	}
	var text strings.Builder
	block := func(name string, lines []string) {
		fmt.Fprintln(&text, "begin", name)
		for i, line := range lines {
			fmt.Fprintln(&text, "   ", i+1, line)
		}
		fmt.Fprintln(&text, "end", name)
	}
	block("functions", d.functions)
	block("species", d.species)
	block("reactions", d.reactions)
	block("groups", groups)
	return text.String()
}
