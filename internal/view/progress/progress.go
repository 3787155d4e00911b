// Package progress tells the user how far a long job has come: with a bar and
// the time left on a terminal, and with a plain line now and then in a log. A
// job that ends quickly shows nothing. Nothing is ever coloured.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

const (
	redrawPeriod   = 200 * time.Millisecond
	firstLogPeriod = 2 * time.Second // doubles with each line, so that a long job leaves a short log
	lastLogPeriod  = time.Minute
	barCells       = 24
)

// Meter shows one job's progress until Done, whether or not it hears of any.
// Its methods may be called from several goroutines, and do nothing on a nil Meter.
type Meter struct {
	mutex   sync.Mutex
	out     io.Writer
	columns func() int // of the terminal; nil for a log
	now     func() time.Time

	label       string
	total       float64
	first       float64 // what was done before this job began
	done        float64
	note        string
	began, last time.Time
	period      time.Duration
	drawn       bool
	ended       bool
}

// New starts a meter on standard error for a job of the given size, in any unit.
// If the size is not above 0, it is unknown, and the meter shows the time spent.
func New(label string, total float64) *Meter {
	var columns func() int
	if fd := int(os.Stderr.Fd()); term.IsTerminal(fd) && os.Getenv("TERM") != "dumb" {
		columns = func() int {
			if width, _, err := term.GetSize(fd); err == nil && width > 0 {
				return width
			}
			return 80
		}
	}
	m := newMeter(label, total, os.Stderr, columns, time.Now)
	go m.tick()
	return m
}

// tick keeps the meter moving while the job is silent.
func (m *Meter) tick() {
	for ended := false; !ended; {
		time.Sleep(redrawPeriod)
		m.locked(func() {
			m.showIfDue()
			ended = m.ended
		})
	}
}

func newMeter(label string, total float64, out io.Writer, columns func() int, now func() time.Time) *Meter {
	m := &Meter{out: out, columns: columns, now: now, label: label, total: total, began: now(), period: firstLogPeriod}
	m.last = m.began
	if columns != nil {
		m.period = redrawPeriod
	}
	return m
}

// Skip counts work that an earlier job did, which says nothing about the pace.
func (m *Meter) Skip(amount float64) {
	m.locked(func() { m.first, m.done = m.first+amount, m.done+amount })
}

// SetTotal changes the size of the job.
func (m *Meter) SetTotal(total float64) { m.locked(func() { m.total = total }) }

// Set says how much is done, with a short note such as "iteration 7 of 100".
func (m *Meter) Set(done float64, note string) {
	m.locked(func() {
		m.done, m.note = done, note
		m.showIfDue()
	})
}

// Add is Set for jobs whose parts run side by side.
func (m *Meter) Add(amount float64, note string) {
	m.locked(func() {
		m.done, m.note = m.done+amount, note
		m.showIfDue()
	})
}

// Println prints a line on standard error without tearing the bar, also on a nil Meter.
func (m *Meter) Println(line string) {
	if m == nil {
		fmt.Fprintln(os.Stderr, line)
	}
	m.locked(func() {
		m.erase()
		fmt.Fprintln(m.out, line)
	})
}

// Done stops the meter and removes the bar. Only Println shows anything afterwards.
func (m *Meter) Done() {
	m.locked(func() {
		m.erase()
		m.ended = true
	})
}

func (m *Meter) locked(do func()) {
	if m != nil {
		m.mutex.Lock()
		defer m.mutex.Unlock()
		do()
	}
}

func (m *Meter) erase() {
	if m.drawn {
		fmt.Fprint(m.out, "\r\x1b[K")
		m.drawn = false
	}
}

func (m *Meter) showIfDue() {
	now := m.now()
	if m.ended || now.Sub(m.last) < m.period {
		return
	}
	m.last = now
	spent := now.Sub(m.began).Seconds()
	head, text := m.label+":", Duration(spent)+" so far"
	if m.total > 0 {
		share := min(max(m.done/m.total, 0), 1)
		if m.done > m.first && share < 1 {
			text = Duration(spent*(m.total-m.done)/(m.done-m.first)) + " left"
		}
		text = fmt.Sprintf("%d%%, %s", int(100*share), text)
		head = fmt.Sprintf("%s [%-*s]", m.label, barCells, strings.Repeat("=", int(share*barCells)))
	}
	if m.note != "" {
		text += ", " + m.note
	}
	if m.columns == nil {
		fmt.Fprintf(m.out, "%s: %s\n", m.label, text)
		m.period = min(2*m.period, lastLogPeriod)
		return
	}
	line := []rune(head + " " + text)
	fmt.Fprintf(m.out, "\r%s\x1b[K", string(line[:min(len(line), m.columns()-1)]))
	m.drawn = true
}

// Duration writes a number of seconds as people say it.
func Duration(seconds float64) string {
	switch {
	case seconds < 9.95:
		return fmt.Sprintf("%.1f s", seconds)
	case seconds < 120:
		return fmt.Sprintf("%.0f s", seconds)
	case seconds < 2*3600:
		return fmt.Sprintf("%.0f min", seconds/60)
	case seconds < 48*3600:
		return fmt.Sprintf("%.1f h", seconds/3600)
	}
	return fmt.Sprintf("%.1f days", seconds/86400)
}
