package wtools

import (
	"slices"
	"testing"
)

func TestTargetCounts(t *testing.T) {
	for text, want := range map[string][]int{
		"4": {4, 4, 4}, "1, 0,2": {1, 0, 2}, "1\n2\t3\n": {1, 2, 3}, "1e1": {10, 10, 10},
		"": nil, "0": nil, "1,2": nil, "1,-1,1": nil, "1.5": nil, "nan": nil, "1e9": nil,
	} {
		if got, err := ParseTargetCounts(text, 3); (err != nil) != (want == nil) || err == nil && !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v; want %v", text, got, err, want)
		}
	}
}

func FuzzParseTargetCounts(f *testing.F) {
	f.Add("1, 2\n3")
	f.Fuzz(func(t *testing.T, text string) {
		if counts, err := ParseTargetCounts(text, 3); err == nil && (len(counts) != 3 || slices.Min(counts) < 0) {
			t.Errorf("got %v", counts)
		}
	})
}
