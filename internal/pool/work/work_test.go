package work

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
)

type script func(ctx context.Context, slot Slot, task int) (int, error)

var scripted = NewKind("scripted", func(handle script) (Handler[int, int], error) {
	if handle == nil {
		return nil, errors.New("no script")
	}
	return Handler[int, int](handle), nil
})

func itself(i int) int { return i }

func ignore(int, int) error { return nil }

func TestEachResultArrivesOnceAndNoSlotIsShared(t *testing.T) {
	var busy [3]atomic.Bool
	job := scripted.On(Local(3), func(_ context.Context, slot Slot, task int) (int, error) {
		if busy[slot.Index].Swap(true) || slot.Attempt != 1 {
			t.Errorf("task %d got slot %+v", task, slot)
		}
		defer busy[slot.Index].Store(false)
		return task * task, nil
	})
	got := make([]int, 500)
	err := job.Run(t.Context(), len(got), itself, func(i, square int) error { got[i] += square; return nil })
	if err != nil {
		t.Fatal(err)
	}
	for i, square := range got {
		if square != i*i {
			t.Fatalf("task %d gave %d", i, square)
		}
	}
}

func TestAPanicCancelsTheOtherTasks(t *testing.T) {
	job := scripted.On(Local(2), func(ctx context.Context, _ Slot, task int) (int, error) {
		if task == 1 {
			panic("boom")
		}
		<-ctx.Done()
		return 0, ctx.Err()
	})
	if err := job.Run(t.Context(), 9, itself, ignore); err == nil || !strings.Contains(err.Error(), "boom") {
		t.Fatalf("got %v", err)
	}
}

func TestABadSetupIsReported(t *testing.T) {
	if err := scripted.On(Local(2), nil).Run(t.Context(), 3, itself, ignore); err == nil || err.Error() != "no script" {
		t.Fatalf("got %v", err)
	}
}

func TestAnInterruptKeepsWhatFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	job := scripted.On(Local(1), func(context.Context, Slot, int) (int, error) { cancel(); return 7, nil })
	kept := 0
	err := job.Run(ctx, 100, itself, func(int, int) error { kept++; return nil })
	if !errors.Is(err, context.Canceled) || kept == 0 || kept > 2 {
		t.Fatalf("got %v after %d results", err, kept)
	}
}
