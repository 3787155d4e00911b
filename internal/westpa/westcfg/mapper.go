package westcfg

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gopkg.in/yaml.v3"

	"github.com/gowest-sim/gowest/internal/base/suggest"
	"github.com/gowest-sim/gowest/internal/base/textfile"
	"github.com/gowest-sim/gowest/internal/we/bins"
	"github.com/gowest-sim/gowest/internal/westpa/boundaries"
)

// ReadBins reads the file of WESTPA's --bins-from-file: a key `bins`, as in west.cfg.
func ReadBins(path string) (bins.Mapper, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return nil, err
	}
	text, _ = expandTabs(text, 8)
	document, err := parseYAML(path, text)
	if err != nil {
		return nil, err
	}
	c := &Config{Path: path, lines: map[string]int{}}
	mapper := c.valueAt("", 1, document).section().get("bins").require("give it as in west.cfg").mapper()
	return mapper, c.Err()
}

// mapper builds the bins that a value describes; nil if it is absent or faulty.
func (v value) mapper() bins.Mapper {
	if !v.present() {
		return nil
	}
	return readMapper(v.section())
}

// maxBinsInFile bounds the bins of all mappers together, since a short text can ask for many.
const maxBinsInFile = 32 * bins.MaxBins

func readMapper(spec *section) bins.Mapper {
	if spec.failed() || spec.cfg.binsBuilt > maxBinsInFile {
		spec.allowRest()
		return nil
	}
	mapper, err := buildMapper(spec)
	if spec.failed() {
		return nil
	}
	if err != nil {
		spec.fail(err.Error(), "")
		return nil
	}
	if mapper != nil {
		spec.cfg.countBins(spec.value, mapper.Len())
	}
	return mapper
}

func (c *Config) countBins(at value, n int) {
	c.binsBuilt += n
	if c.binsBuilt > maxBinsInFile {
		at.fail(fmt.Sprintf("the file's mappers together pass the limit of %d bins", maxBinsInFile), "")
	}
}

func buildMapper(spec *section) (bins.Mapper, error) {
	known := []string{"RectilinearBinMapper", "RecursiveBinMapper", "MABBinMapper", "VoronoiBinMapper"}
	needPython := []string{"BinlessMapper", "FuncBinMapper", "VectorizingFuncBinMapper", "PiecewiseBinMapper"}
	choices := "use " + strings.Join(known, ", ")
	kind := spec.get("type").require(choices)
	name := kind.pythonName("")
	if isStock(name, append(known, "NopMapper")...) {
		name = name[strings.LastIndex(name, ".")+1:]
	}
	switch name {
	case "RectilinearBinMapper":
		return bins.NewRectilinear(readBoundaries(spec.get("boundaries")))
	case "RecursiveBinMapper":
		return readRecursive(spec)
	case "MABBinMapper":
		return readMAB(spec)
	case "VoronoiBinMapper":
		checkDistance(spec.get("dfunc"))
		return bins.NewVoronoi(spec.get("centers").require("give a list of points").points())
	case "NopMapper":
		return bins.NewRectilinear([][]float64{{math.Inf(-1), math.Inf(1)}})
	}
	spec.allowRest()
	switch {
	case kind.failed():
	case strings.Contains(name, ".") || slices.Contains(needPython, name):
		if function := spec.pythonFunction(); function != "" {
			name += " with " + function
		}
		kind.needPython(name)
	default:
		kind.fail(fmt.Sprintf("there are no bins of type %.80q", name), suggest.Remedy(name, known))
	}
	return nil, nil
}

// pythonFunction names the function that a mapper in Python calls.
func (s *section) pythonFunction() string {
	for pair := range slices.Chunk(s.node.Content, 2) {
		if key := pair[0].Value; key == "group_function" || key == "func" {
			return key + " " + s.cfg.valueAt(s.below(key), pair[0].Line, pair[1]).pythonName("")
		}
	}
	return ""
}

func readBoundaries(v value) (lists [][]float64) {
	v.require("give a list of edges for each dimension, such as [[0, 10, 20, inf]]")
	if text, ok := v.scalar().(string); ok {
		grid, err := boundaries.ParseGrid(text)
		if err != nil {
			v.fail(err.Error(), "")
		}
		return grid
	}
	for _, dimension := range v.list() {
		if _, lone := dimension.asNumber(); lone {
			v.fail("it is a flat list of numbers", "give a list for each dimension, such as [[0, 10, 20, inf]]")
			return nil
		}
		edges := readEdges(dimension)
		v.cfg.countBins(dimension, len(edges))
		if v.cfg.binsBuilt > maxBinsInFile {
			return nil
		}
		lists = append(lists, edges)
	}
	return lists
}

func readEdges(v value) []float64 {
	text, ok := v.scalar().(string)
	if !ok {
		return v.numbers()
	}
	edges, err := boundaries.Parse(text)
	if err != nil && strings.Count(text, "(") > strings.Count(text, ")") {
		v.fail(err.Error(), "inside [ ], YAML cuts text at its commas unless it is in quotes")
	} else if err != nil {
		v.fail(err.Error(), "")
	}
	return edges
}

func readRecursive(spec *section) (bins.Mapper, error) {
	if start := spec.get("start_index"); start.integer(0, 0, unbounded) != 0 {
		start.fail("bins must be numbered from 0, to match bin_target_counts", "remove the key")
	}
	base := spec.get("base_mapper", "base").require("give the outer bins").mapper()
	var children []bins.Child
	for _, item := range spec.get("mappers").list() {
		child := item.section()
		at := child.get("at", "replaces_bin_at").require("give a point in the bin that these bins replace")
		point := slices.Concat(at.points()...)
		children = append(children, bins.Child{At: point, Mapper: readMapper(child)})
	}
	if base == nil || slices.ContainsFunc(children, func(child bins.Child) bool { return child.Mapper == nil }) {
		return nil, nil
	}
	return bins.NewRecursive(base, children)
}

func readMAB(spec *section) (bins.Mapper, error) {
	spec.allow("pca") // WESTPA computes principal components, and does not use them
	options := bins.MABOptions{
		Bins:       spec.get("nbins").require("give the number of bins in each dimension").integers(0, bins.MaxBins),
		Bottleneck: spec.get("bottleneck").boolean(true),
	}
	perDimension := func(v value) (list []int) {
		for _, item := range v.oneOrList() {
			if flag, ok := item.scalar().(bool); ok {
				list = append(list, map[bool]int{true: 1}[flag])
			} else {
				list = append(list, item.integer(0, -unbounded, unbounded))
			}
		}
		if len(list) > 0 && len(list) != len(options.Bins) {
			v.warn("it differs in length from nbins, so it is ignored, as in WESTPA", "give one value for each dimension")
			return nil
		}
		return list
	}
	options.Direction, options.Skip = perDimension(spec.get("direction")), perDimension(spec.get("skip"))
	path := spec.get("bin_log_path").text("$WEST_SIM_ROOT/binbounds.log")
	if brief, full := spec.get("mab_log").boolean(false), spec.get("bin_log").boolean(false); brief || full {
		spec.cfg.BinLog = from(spec.cfg.Dir, expandPath(path, spec.cfg.Root, nil))
	}
	return bins.NewMAB(options)
}

func checkDistance(v value) {
	if !isEuclidean(v) {
		v.needPython(v.pythonName(""))
	}
}

func isEuclidean(v value) bool { return strings.EqualFold(v.pythonName("euclidean"), "euclidean") }

// points reads a list of points; a flat list of numbers gives points of one coordinate.
func (v value) points() (points [][]float64) {
	for _, item := range v.oneOrList() {
		if !item.is(yaml.SequenceNode) {
			item.require("give a point")
		}
		points = append(points, item.numbers())
	}
	return points
}
