package project

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strings"

	"github.com/gowest-sim/gowest/westh5"
)

// freshSeed is small enough to survive any JSON reader.
func freshSeed() uint64 { return rand.Uint64N(1 << 53) }

// newStreams names the streams of a run that has none yet.
func (p *Project) newStreams() *westh5.Streams {
	seed := p.seed
	if p.options.Seed != nil {
		seed = *p.options.Seed
	}
	return &westh5.Streams{Seed: seed, Replicate: p.replicate}
}

// streamsOf returns the streams with which a file continues, and completes the header of one that WESTPA wrote.
func (p *Project) streamsOf(w *westh5.Writer) (westh5.Streams, error) {
	was, now := w.Header(), p.header()
	if was.Streams == nil {
		now.Streams = p.newStreams()
		maps.DeleteFunc(now.Notes, func(key, _ string) bool { return strings.HasPrefix(key, noteCondition) })
		return *now.Streams, w.SetHeader(now)
	}
	if p.options.Reseed {
		return p.reseed(w)
	}
	seed := was.Streams.Seed
	if given := p.options.Seed; given != nil && *given != seed {
		return westh5.Streams{}, fmt.Errorf("%s has the seed %d, not %d; "+
			"leave out --seed to continue it, or add --reseed to go on with the new one", p.shortFile(), seed, *given)
	}
	given := now.Notes[noteSeed]
	if given != "" && given != was.Notes[noteSeed] && given != fmt.Sprint(seed) && p.options.Seed == nil {
		p.options.Warn(fmt.Sprintf("ssa.seed is now %s, but %s continues with its own seed, %d", given, p.shortFile(), seed))
	}
	return *was.Streams, nil
}

// reseed gives all that has yet to run new random numbers, and notes from where on.
func (p *Project) reseed(w *westh5.Writer) (westh5.Streams, error) {
	header := w.Header()
	streams := *header.Streams
	streams.Seed = freshSeed()
	if p.options.Seed != nil {
		streams.Seed = *p.options.Seed
	}
	if streams.Seed == header.Streams.Seed {
		return streams, fmt.Errorf("%s has the seed %d already; give --reseed another, or none", p.shortFile(), streams.Seed)
	}
	change := fmt.Sprintf("from %d to %d in iteration %d", header.Streams.Seed, streams.Seed, w.Current())
	if earlier := header.Notes[noteReseeded]; earlier != "" {
		change = earlier + "; " + change
	}
	header.Streams, header.Notes = &streams, withNote(header.Notes, noteReseeded, change)
	if err := w.SetHeader(header); err != nil {
		return streams, err
	}
	return streams, w.Commit()
}
