package westcfg

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"gopkg.in/yaml.v3"

	"github.com/gowest-sim/gowest/internal/dev/testenv"
)

func TestSyntaxErrorsAreAtTheirLine(t *testing.T) {
	// Values that span lines stand on both sides of the fault, which starts on line 10.
	const before = "west:\n  a:\n    b: [1,\n      2\n      ]\n    c: \"two\n      lines\"\n  d:\n    e: 1\n"
	const after = "\n\n    # it's [\n    y: \"text\"\n    z: [1, {k: 2}]\n"
	for fault, want := range map[string]string{
		"   f: 1":                           ":10: not valid YAML: did not find expected key",
		" f: 1":                             ":10:",
		"      f: 1":                        ":10: not valid YAML: mapping values",
		"    f 1":                           ":10: not valid YAML: could not find expected ':'",
		"    f:1":                           ":10:",
		"    - f":                           ":10:",
		"    f: a: b":                       ":10:",
		"    f: [1, 2":                      ":10: not valid YAML: a [ that opens here",
		"    f: [1, 2,":                     ":10: not valid YAML: a [ that opens here",
		"    f: {g: [1]":                    ":10: not valid YAML: a { that opens here",
		"    f: [1, 2]]":                    ":10:",
		"    f: [1, 2}":                     ":10:",
		"    f: [[1],\n     [2]\n     [3]]": ":12: not valid YAML: did not find expected ','",
		"    f: \"a":                        ":10: not valid YAML: a quote that opens here",
		"    f: 'a":                         ":10: not valid YAML: a quote that opens here",
		"    f: 'a' b":                      ":10:",
		"    f: \"a\\q\"":                   ":10: not valid YAML: found unknown escape",
		"    f: *none":                      ":10: not valid YAML: unknown anchor",
		"    f: @a":                         ":10:",
		"    f: > 5":                        ":10:",
		"    f: !x!y 1":                     ":10:",
		"    f: a\x01":                      ":10: not valid YAML: control characters",
		"    f:\n      - 1\n     - 2":       ":12:",
		"    f:\n      - 1\n      g: 2":     ":12:",
	} {
		for _, tail := range []string{after, "\n", ""} {
			if _, err := load(before + fault + tail); !strings.Contains(fmt.Sprint(err), want) {
				t.Errorf("%q: got %v, want %s", fault+tail, err, want)
			}
		}
	}
}

// plainly gives a tree the form that the test's Python gives PyYAML's values.
func plainly(node *yaml.Node) any {
	v := (&Config{lines: map[string]int{}}).valueAt("", 1, node)
	if v.is(yaml.SequenceNode) || v.is(yaml.MappingNode) {
		items := []any{}
		for _, child := range v.node.Content {
			items = append(items, plainly(child))
		}
		return items
	}
	if v.present() && foreignTag(v.node) != "" {
		return v.pythonName("")
	}
	return v.pythonString()
}

func TestReadsWhatWESTPAReads(t *testing.T) {
	const dtype = "!!python/name:numpy.float32"
	texts := []string{
		"%YAML 1.2\n---\na: yes", "# c\n%YAML 1.2 # c\n---\na: 010\n...\n", "%YAML 1.1\n---\na: 1",
		"%TAG !p! tag:yaml.org,2002:python/\n---\na: !p!name:numpy.float32",
		"a: {dtype: " + dtype + ", name: coord}", "a: [" + dtype + "," + dtype + ", 1]",
		"a: {b: &t " + dtype + ", c: *t}",
		"a: {b: " + dtype + " }", "a: {b: " + dtype + " ''}", "a: !<tag:yaml.org,2002:python/name:numpy.float32>",
		"a: {b: !!null, c: !!str, d: 1}", "a: [b?c, d ?, http://e/f?g=1, 'h?']", "a: b?\n? c\n: d", "a: {? b : c}",
		`a: "b\/c"`, `a: "b\\/c"`, `a: b\/c`, `a: 'b\/c'`, "a: {b: c:d, e: [1:30]}", `a: {"b":1}`, "a: [b, ]",
		"a: {b, c: }",
		"a: [!!python/float 1, !!python/str 1, !!python/unicode b, !!python/int '2', !!python/long 3]",
		"a: [!!python/bool yes, !!python/none '', !!python/tuple [1], !!python/list [], !!python/dict {}]",
		"a: ! 1", "a: !!float 1e3", "a: [1,\n2]", "a:\n  b: [1,\n]\n", "a: 'b'#c", "a: [b]#c", "a: |\n  b?\n",
		"a: >-\n  b\n  c",
		"a: [b, #c\n  d]", "a: 😀", "a:\t1", "--- !!map\na: 1", "--- {a: 1}", "a: 2001-01-02", "a: [-, -b]", "a: [?b]",
		"a: echo !!b, c", "a: '!!b]'",
	}
	dir := t.TempDir()
	data, _ := json.Marshal(texts)
	write(t, dir, "texts.json", data)
	testenv.Peer(t, dir, "python", filepath.Join(testenv.Root(t), "internal", "westpa", "westcfg", "testdata", "load.py"))
	var wants []any
	data, _ = os.ReadFile(filepath.Join(dir, "values.json"))
	if err := json.Unmarshal(data, &wants); err != nil || len(wants) != len(texts) {
		t.Fatalf("%d values, %v", len(wants), err)
	}
	for i, text := range texts {
		document, err := parseYAML("", text)
		if err != nil {
			t.Errorf("%q: %v; WESTPA reads %v", text, err, wants[i])
		} else if got := plainly(document); !reflect.DeepEqual(got, wants[i]) {
			t.Errorf("%q is %v, but to WESTPA %v", text, got, wants[i])
		}
	}
}
