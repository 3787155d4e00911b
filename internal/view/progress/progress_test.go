package progress

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

// timed returns a meter whose clock moves only when the test moves it.
func timed(columns func() int) (*Meter, *strings.Builder, *time.Time) {
	out, clock := new(strings.Builder), new(time.Time)
	return newMeter("run", 100, out, columns, func() time.Time { return *clock }), out, clock
}

func TestLogHasPlainLinesAtGrowingIntervals(t *testing.T) {
	meter, out, clock := timed(nil)
	meter.Skip(50)
	for range 7 {
		*clock = clock.Add(time.Second)
		meter.Add(1, "note")
	}
	meter.Done()
	if want := "run: 52%, 48 s left, note\nrun: 56%, 44 s left, note\n"; out.String() != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestBarFitsTheTerminalAndIsErased(t *testing.T) {
	meter, out, clock := timed(func() int { return 51 })
	*clock = clock.Add(5 * time.Minute)
	meter.Set(25, "a note too long to fit")
	meter.Println("warning")
	meter.Done()
	if want := "\rrun [======                  ] 25%, 15 min left, a\x1b[K\r\x1b[Kwarning\n"; out.String() != want {
		t.Errorf("got %q, want %q", out, want)
	}
}

func TestQuickJobShowsNothing(t *testing.T) {
	meter, out, _ := timed(func() int { return 80 })
	meter.Set(100, "")
	meter.Done()
	if out.Len() > 0 {
		t.Errorf("got %q", out)
	}
}

func TestSilentJobShowsTheTimeSpentUntilDone(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		out := new(strings.Builder)
		meter := newMeter("exact", 0, out, nil, time.Now)
		go meter.tick()
		time.Sleep(3 * time.Second)
		meter.Set(0, "solving")
		time.Sleep(4 * time.Second)
		meter.SetTotal(10)
		time.Sleep(8 * time.Second)
		meter.Done()
		time.Sleep(time.Hour)
		meter.Set(5, "late")
		want := "exact: 2.0 s so far\nexact: 6.0 s so far, solving\nexact: 0%, 14 s so far, solving\n"
		if out.String() != want {
			t.Errorf("got %q, want %q", out, want)
		}
	})
}
