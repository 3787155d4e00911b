package westcfg

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

// value is what stands at one key. Its methods convert it; each records a fault
// as a problem and returns the default, so that one pass finds every problem.
type value struct {
	cfg  *Config
	key  string
	node *yaml.Node // nil if absent or null
}

func (c *Config) valueAt(key string, line int, node *yaml.Node) value {
	c.lines[key] = line
	if node.Kind == yaml.AliasNode {
		node = node.Alias
	}
	if node.Kind == yaml.ScalarNode && foreignTag(node) == "" && resolve(node) == nil {
		node = nil
	}
	return value{c, key, node}
}

// foreignTag returns a tag that is not one of YAML's own.
func foreignTag(node *yaml.Node) string {
	switch node.Tag {
	case "!!str", "!!int", "!!float", "!!bool", "!!null", "!!seq", "!!map":
		return ""
	}
	if node.Style&yaml.TaggedStyle == 0 {
		return ""
	}
	return node.Tag
}

func (v value) present() bool { return v.node != nil }

func (v value) is(kind yaml.Kind) bool {
	return v.present() && v.node.Kind == kind && foreignTag(v.node) == ""
}

// failed reports whether the key, or any below it, has a problem.
func (v value) failed() bool { return len(v.cfg.problems) >= mostProblems || v.cfg.Err(v.key) != nil }

// Beyond these, a file is not worth listing further.
const mostProblems, mostWarnings = 200, 200

func (v value) fail(cause, remedy string) {
	if len(v.cfg.problems) < mostProblems {
		v.cfg.problems = append(v.cfg.problems, problem{key: v.key, err: v.cfg.At(v.key, cause, remedy)})
	}
}

func (v value) warn(cause, remedy string) {
	if len(v.cfg.Warnings) < mostWarnings {
		v.cfg.Warnings = append(v.cfg.Warnings, v.cfg.At(v.key, cause, remedy))
	}
}

// require records a problem if the value is absent.
func (v value) require(remedy string) value {
	if !v.present() {
		v.fail("it is missing", remedy)
	}
	return v
}

// mismatch records that a value which is present is not what is wanted.
func (v value) mismatch(wanted string) {
	if !v.present() {
		return
	}
	switch tag := foreignTag(v.node); {
	case strings.HasPrefix(tag, "!!python/"):
		v.needPython(tag)
	case tag != "":
		v.fail("YAML reads "+tag+" as a tag", "put the value in quotes")
	case v.node.Kind == yaml.SequenceNode:
		v.fail("it is a list", "give "+wanted)
	case v.node.Kind == yaml.MappingNode:
		v.fail("it is a set of keys", "give "+wanted)
	default:
		v.fail(fmt.Sprintf("it is %.80q", v.node.Value), "give "+wanted)
	}
}

func (v value) scalar() any {
	if !v.is(yaml.ScalarNode) {
		return nil
	}
	return resolve(v.node)
}

// text is the scalar as written, so that an observable named NO stays a name.
func (v value) text(otherwise string) string {
	if !v.is(yaml.ScalarNode) {
		v.mismatch("text")
		return otherwise
	}
	return v.node.Value
}

// pythonName is a class or function, as text or as a !!python/name tag.
func (v value) pythonName(otherwise string) string {
	if v.present() {
		if name, ok := strings.CutPrefix(v.node.Tag, "!!python/name:"); ok {
			return name
		}
	}
	return v.text(otherwise)
}

// pythonString is the value as Python's str prints it.
func (v value) pythonString() string {
	switch scalar := v.scalar().(type) {
	case bool:
		if scalar {
			return "True"
		}
		return "False"
	case *big.Int:
		return scalar.String()
	case float64:
		return pythonFloat(scalar)
	}
	return v.text("None")
}

func (v value) boolean(otherwise bool) bool {
	switch scalar := v.scalar().(type) {
	case bool:
		return scalar
	case *big.Int:
		return scalar.Sign() != 0
	}
	v.mismatch("true or false, without quotes")
	return otherwise
}

// asNumber also takes 1e-3 and inf, which are strings in YAML 1.1.
func (v value) asNumber() (number float64, ok bool) {
	switch scalar := v.scalar().(type) {
	case *big.Int:
		number, _ = scalar.Float64()
		if decimal, ok := parseFloat(v.node.Value); ok && decimal != number {
			v.warn(fmt.Sprintf("%s is octal in YAML, and so means %v", v.node.Value, scalar), "drop the leading zero")
		}
		ok = true
	case float64:
		number, ok = scalar, true
	case string:
		number, ok = parseFloat(scalar)
	}
	return number, ok && !math.IsNaN(number)
}

func (v value) number() float64 {
	number, ok := v.asNumber()
	if !ok {
		v.require("give a number").mismatch("a number")
	}
	return number
}

// numberIf returns a finite number that passes a test, which wanted describes.
func (v value) numberIf(otherwise float64, wanted string, valid func(float64) bool) float64 {
	if number, ok := v.asNumber(); ok && !math.IsInf(number, 0) && valid(number) {
		return number
	}
	v.mismatch(wanted)
	return otherwise
}

func positive(x float64) bool { return x > 0 }

// unbounded is the most for an integer that has no limit of its own.
const unbounded = math.MaxInt32

func (v value) integer(otherwise, least, most int) int {
	number, ok := v.asNumber()
	switch {
	case ok && number > float64(most):
		v.fail(fmt.Sprintf("%.80s is above the limit of %d", v.node.Value, most), "")
	case ok && number >= float64(least) && number == math.Trunc(number):
		return int(number)
	case least == -unbounded:
		v.mismatch("a whole number")
	default:
		v.mismatch(fmt.Sprintf("a whole number, at least %d", least))
	}
	return otherwise
}

// duration reads seconds, [[[D:]H:]M:]S or a form such as 90s.
func (v value) duration(otherwise time.Duration) time.Duration {
	seconds, ok := v.asNumber()
	if text, isText := v.scalar().(string); isText && !ok {
		seconds, ok = parseClock(text)
	} else if ok && strings.Count(v.node.Value, ":") > 2 {
		v.warn(fmt.Sprintf("YAML reads %s in base 60, as %g hours", v.node.Value, seconds/3600),
			"put it in quotes if it starts with days")
	}
	if !ok || seconds < 0 {
		v.mismatch("a time such as 24:00:00, 3600 or 90m")
		return otherwise
	}
	const century = 100 * 365 * 86400
	return time.Duration(min(seconds, century) * float64(time.Second))
}

func parseClock(text string) (seconds float64, ok bool) {
	if duration, err := time.ParseDuration(text); err == nil {
		return duration.Seconds(), true
	}
	units := []float64{86400, 3600, 60, 1}
	parts := strings.Split(text, ":")
	if len(parts) > len(units) {
		return 0, false
	}
	for i, unit := range units[len(units)-len(parts):] {
		n, err := strconv.ParseUint(parts[i], 10, 32)
		if err != nil {
			return 0, false
		}
		seconds += float64(n) * unit
	}
	return seconds, true
}

func (v value) template() Template { return v.templateOf(v.text("")) }

func (v value) templateOf(text string) Template {
	template, err := ParseTemplate(text, v.cfg.Root)
	if err != nil {
		v.fail(err.Error(), "write {{ and }} for plain braces")
	}
	return template
}

func (v value) list() []value {
	if !v.is(yaml.SequenceNode) {
		v.mismatch("a list")
		return nil
	}
	items := make([]value, len(v.node.Content))
	for i, node := range v.node.Content {
		items[i] = v.cfg.valueAt(v.key+"["+strconv.Itoa(i)+"]", node.Line, node)
	}
	return items
}

// oneOrList takes a lone scalar for a list of one.
func (v value) oneOrList() []value {
	if v.is(yaml.ScalarNode) {
		return []value{v}
	}
	return v.list()
}

func (v value) numbers() (numbers []float64) {
	for _, item := range v.oneOrList() {
		numbers = append(numbers, item.number())
	}
	return numbers
}

func (v value) integers(least, most int) (integers []int) {
	for _, item := range v.oneOrList() {
		integers = append(integers, item.require("give a number").integer(least, least, most))
	}
	return integers
}
