package replicate

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"encoding/gob"
	"fmt"
	"math"
	"reflect"

	"github.com/gowest-sim/gowest/internal/rare"
)

// Digest is the same for designs that give the same results, in any process.
func (d *Design) Digest() [sha256.Size]byte {
	bare := *d
	bare.Archive, bare.Question.Source = nil, ""
	return sha256.Sum256(appendValue(nil, reflect.ValueOf(bare)))
}

// appendValue appends what a gob would carry. A gob's own bytes depend on what the process has encoded before.
func appendValue(data []byte, v reflect.Value) []byte {
	switch v.Kind() {
	case reflect.Float32, reflect.Float64:
		return binary.LittleEndian.AppendUint64(data, math.Float64bits(v.Float()))
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			return append(data, 0)
		}
		return appendValue(append(data, v.Elem().Type().String()...), v.Elem())
	case reflect.Slice, reflect.Array:
		data = binary.AppendVarint(data, int64(v.Len()))
		for i := range v.Len() {
			data = appendValue(data, v.Index(i))
		}
		return data
	case reflect.Struct:
		for i := range v.NumField() {
			if v.Field(i).CanInterface() {
				data = appendValue(data, v.Field(i))
			}
		}
		return data
	default:
		return fmt.Appendf(data, "%#v;", v)
	}
}

// A memo is a checkpoint's results for one design. The zero memo knows and keeps nothing.
type memo struct {
	store   rare.Memo
	digest  [sha256.Size]byte
	archive Archive
}

func (b *Budget) memoOf(design *Design) memo {
	if b.Memo == nil {
		return memo{}
	}
	return memo{b.Memo, design.Digest(), design.Archive}
}

// Holder is an Archive that can tell whether it has a replicate's runs from an earlier attempt at the question.
type Holder interface{ Holds(number int) bool }

// recall returns the result of a task, or nil if it has to be run.
func (m memo) recall(t task) *Result {
	holder, tells := m.archive.(Holder)
	unkept := m.archive != nil && (!tells || !holder.Holds(t.Number))
	if m.store == nil || t.Collect || unkept {
		return nil
	}
	var result Result
	data := m.store.Recall(rare.MemoKey{Design: m.digest, Number: t.Number})
	if gob.NewDecoder(bytes.NewReader(data)).Decode(&result) != nil || result.Cost.Simulated > t.Allowance {
		return nil
	}
	return &result
}

// remember keeps a result, unless it has samples to learn from: those are quicker to make again than to store.
func (m memo) remember(t task, result *Result) error {
	if m.store == nil || t.Collect || result.Cut {
		return nil
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(result); err != nil {
		return err
	}
	m.store.Remember(rare.MemoKey{Design: m.digest, Number: t.Number}, data.Bytes())
	return nil
}
