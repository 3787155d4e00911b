package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gowest-sim/gowest/internal/chem/network"
	"github.com/gowest-sim/gowest/internal/view/figures"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/westh5"
)

func (b *builder) setting(name, format string, args ...any) {
	b.Settings = append(b.Settings, Fact{name, fmt.Sprintf(format, args...)})
}

func (b *builder) settings() error {
	file := b.runs.Files()[0]
	header := file.Header()
	if err := b.runSettings(); err != nil {
		return err
	}
	if model, err := network.Decode(header.Model); err == nil {
		b.modelSettings(model)
	}
	if tau := b.runs.Tau(); tau != 0 {
		b.setting("τ", "%v %s per iteration", tau, figures.Units(b.runs))
	} else {
		b.setting("τ", "not recorded, so times are in iterations")
	}
	var coordinate []string
	for _, axis := range b.runs.Coordinate() {
		coordinate = append(coordinate, b.runs.Name(axis.Of))
	}
	b.setting("Progress coordinate", "%s, at %d points per segment", strings.Join(coordinate, "; "), header.Points)
	for _, describe := range []func(*westh5.File) error{b.binSettings, b.stateSettings} {
		if err := describe(file); err != nil {
			return err
		}
	}
	for _, key := range slices.Sorted(maps.Keys(header.Notes)) {
		if note := header.Notes[key]; !strings.HasPrefix(note, "{") && !strings.HasPrefix(note, "[") { // JSON is for programs
			b.setting(strings.ToUpper(key[:min(1, len(key))])+key[min(1, len(key)):], "%s", note)
		}
	}
	return nil
}

// list joins items, and counts those that would make the list too long.
func list(items []string, most int) string {
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:most], ", "), len(items)-most)
	}
	return strings.Join(items, ", ")
}

func (b *builder) runSettings() error {
	var paths, seeds []string
	segments := 0
	for _, file := range b.runs.Files() {
		paths = append(paths, file.Path())
		if streams := file.Header().Streams; streams != nil && !slices.Contains(seeds, fmt.Sprint(streams.Seed)) {
			seeds = append(seeds, fmt.Sprint(streams.Seed))
		}
		summaries, err := file.Summaries(b.span.First, b.span.Last)
		if err != nil {
			return err
		}
		for _, summary := range summaries {
			segments += summary.Segments
		}
	}
	b.setting("Files", "%s", list(paths, 6))
	if len(paths) > 1 {
		b.setting("Replicates", "%d", len(paths))
	}
	if len(seeds) == 0 {
		seeds = []string{"not recorded"}
	} else if replicate := b.runs.Files()[0].Header().Streams; len(paths) == 1 && replicate.Replicate != 0 {
		seeds[0] += fmt.Sprintf(" (replicate %d)", replicate.Replicate)
	}
	b.setting("Seed", "%s", list(seeds, 200))
	b.setting("Analysed", "%v of %d, with %d segments", b.span, b.runs.Iterations(), segments)
	if tau := b.runs.Tau(); tau != 0 {
		b.setting("Simulated time", "%.6g %s", float64(segments)*tau, figures.Units(b.runs))
	}
	return nil
}

func (b *builder) modelSettings(model *network.Network) {
	b.setting("Network", "%d species, %d reactions", len(model.Species), len(model.Reactions))
	var parameters []string
	for _, parameter := range model.Parameters {
		if !strings.HasPrefix(parameter.Name, "_") { // BioNetGen's own
			parameters = append(parameters, fmt.Sprintf("%s = %.9g", parameter.Name, parameter.Value))
		}
	}
	if parameters != nil {
		b.setting("Parameters", "%s", list(parameters, 100))
	}
}

func (b *builder) binSettings(file *westh5.File) error {
	var next westh5.Iteration
	if err := file.Read(binnedIn(file, b.span.Last), westh5.Binning, &next); err != nil {
		return err
	}
	if mapper := b.storedBins(&next); mapper != nil {
		b.setting("Bins", "%d, %s", mapper.Len(), describeBins(mapper))
	}
	if counts := slices.DeleteFunc(next.TargetCounts, func(count int) bool { return count == 0 }); len(counts) > 0 {
		text := fmt.Sprint(slices.Min(counts))
		if slices.Max(counts) > slices.Min(counts) {
			text += fmt.Sprint(" to ", slices.Max(counts))
		}
		b.setting("Walkers per bin", "%s", text)
	}
	for _, scheme := range []westh5.Reweighter{westh5.WESS, westh5.WEED} {
		iterations, err := file.Reweightings(scheme)
		if err != nil {
			return err
		}
		if len(iterations) > 0 {
			b.setting("Reweighting", "%s, after the iterations %s",
				strings.ToUpper(string(scheme)), list(strings.Fields(strings.Trim(fmt.Sprint(iterations), "[]")), 6))
		}
	}
	return nil
}

func describeBins(mapper bins.Mapper) string {
	switch mapper := mapper.(type) {
	case *bins.Rectilinear:
		var dimensions []string
		for _, edges := range mapper.Boundaries() {
			texts := make([]string, len(edges))
			for i, edge := range edges {
				texts[i] = fmt.Sprintf("%.6g", edge)
			}
			if len(texts) > 20 {
				texts = slices.Concat(texts[:3], []string{"…"}, texts[len(texts)-3:])
			}
			dimensions = append(dimensions, "["+strings.Join(texts, ", ")+"]")
		}
		return "with the edges " + strings.Join(dimensions, " × ")
	case *bins.MAB:
		return "minimal adaptive"
	case *bins.Voronoi:
		return "Voronoi cells"
	}
	return "recursive"
}

func (b *builder) stateSettings(file *westh5.File) error {
	basis, err := file.BasisStates(b.span.Last)
	if err != nil {
		return err
	}
	var starts []string
	for _, state := range basis {
		starts = append(starts, fmt.Sprintf("%s at %.6g", state.Label, state.Pcoord))
	}
	b.setting("Basis states", "%s", cmp.Or(list(starts, 10), "not recorded"))
	if !file.RecordsTargets() {
		b.setting("Targets", "not recorded, so the segments marked as recycled count as arrivals")
	}
	targets, err := file.TargetStates(b.span.Last)
	for _, target := range targets {
		meaning := fmt.Sprintf("the bin of %.6g", target.Pcoord)
		for _, condition := range file.Header().Targets {
			if condition.Label == target.Label {
				meaning = condition.Expression
			}
		}
		b.setting("Target "+target.Label, "%s", meaning)
	}
	return err
}
