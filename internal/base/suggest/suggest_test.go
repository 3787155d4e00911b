package suggest

import "testing"

func TestRemedy(t *testing.T) {
	known := []string{"S1", "RecSykPS"}
	for typed, want := range map[string]string{
		"recsykps": "did you mean RecSykPS?",
		"S3":       "did you mean S1?",
		"X":        "choose from S1, RecSykPS",
	} {
		if got := Remedy(typed, known); got != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}
