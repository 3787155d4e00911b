package scaffold

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gopkg.in/yaml.v3"
)

// settings are those of a west.cfg that depend on the model.
type settings struct {
	pcoord              []string
	boundaries          []string
	tau                 float64
	walkers, iterations int
}

const layout = `# The settings come from a short pilot run, and are a start. Bins should span the
# way to the rare event, and a walker should seldom cross more than a few in one tau.
west:
  system:
    system_options:
      pcoord_ndim: %d
      pcoord_len: 2
      pcoord_dtype: !!python/name:numpy.float32
      bins:
        type: RectilinearBinMapper
        boundaries:
          - %s
      bin_target_counts: %d
  propagation:
    propagator: ssa
    max_total_iterations: %d
  data:
    west_data_file: west.h5
  ssa:
    model: %s
    tau: %s
    pcoord: [%s]
`

func (s settings) text(modelFile string) []byte {
	var pcoord []string
	for _, expression := range s.pcoord {
		pcoord = append(pcoord, quoted(expression))
	}
	return fmt.Appendf(nil, layout, len(s.pcoord), strings.Join(s.boundaries, "\n          - "), s.walkers, s.iterations,
		quoted(modelFile), number(s.tau), strings.Join(pcoord, ", "))
}

// quoted makes any text one YAML string, and leaves a plain name as it is.
func quoted(text string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_."
	if strings.Trim(text, plain) == "" && !strings.EqualFold(text, "null") {
		return text
	}
	return strconv.Quote(text)
}

// number writes the dot before an exponent without which PyYAML sees a string.
func number(x float64) string {
	text := strconv.FormatFloat(x, 'g', -1, 64)
	if !strings.Contains(text, ".") {
		text = strings.Replace(text, "e", ".0e", 1)
	}
	return text
}

// inherit returns a built-in configuration only if it has the request's coordinate.
// If not, the request takes over its tau and its target.
func (r Request) inherit(config []byte) (Request, []byte) {
	var builtIn struct {
		West struct {
			SSA struct {
				Tau    float64
				Pcoord []string
				Target string
			}
		}
	}
	if err := yaml.Unmarshal(config, &builtIn); err != nil || slices.Equal(builtIn.West.SSA.Pcoord, r.Pcoord) {
		return r, config
	}
	r.Tau = cmp.Or(r.Tau, builtIn.West.SSA.Tau)
	if target := builtIn.West.SSA.Target; len(r.Targets) == 0 && target != "" {
		r.Targets = []string{target}
	}
	return r, nil
}

// override puts what the user gave into the ssa section, keeping the comments.
func (r Request) override(config []byte) ([]byte, error) {
	var document yaml.Node
	if err := yaml.Unmarshal(config, &document); err != nil {
		return nil, err
	}
	ssa := child(child(document.Content[0], "west"), "ssa")
	if r.Tau > 0 {
		*child(ssa, "tau") = plain(number(r.Tau))
	}
	if len(r.Targets) > 0 {
		setTargets(ssa, r.Targets)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Options.Set)) {
		*child(child(ssa, "parameters"), name) = plain(number(r.Options.Set[name]))
	}
	if r.Options.CountPairs {
		*child(ssa, "count_pairs") = plain("true")
	}
	if r.Options.Substance != "" {
		*child(ssa, "substance") = plain(r.Options.Substance)
	}
	if r.Seed != nil {
		*child(ssa, "seed") = plain(strconv.FormatUint(*r.Seed, 10))
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(&document); err != nil {
		return nil, err
	}
	return text.Bytes(), encoder.Close()
}

func setTargets(ssa *yaml.Node, conditions []string) {
	if len(conditions) == 1 {
		child(ssa, "target").SetString(conditions[0])
		return
	}
	for i := 0; i < len(ssa.Content); i += 2 {
		if ssa.Content[i].Value == "target" {
			ssa.Content = slices.Delete(ssa.Content, i, i+2)
		}
	}
	for i, condition := range conditions {
		child(child(ssa, "targets"), fmt.Sprint("target", i+1)).SetString(condition)
	}
}

func plain(text string) yaml.Node { return yaml.Node{Kind: yaml.ScalarNode, Value: text} }

// child returns the value of a key, which it adds as an empty mapping if need be.
func child(mapping *yaml.Node, key string) *yaml.Node {
	for pair := range slices.Chunk(mapping.Content, 2) {
		if pair[0].Value == key {
			return pair[1]
		}
	}
	name, value := new(yaml.Node), &yaml.Node{Kind: yaml.MappingNode}
	name.SetString(key)
	mapping.Content = append(mapping.Content, name, value)
	return value
}
