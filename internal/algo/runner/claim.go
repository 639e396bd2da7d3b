package runner

import (
	"errors"
	"fmt"
	"reflect"
	"sync"

	"byzlin/impl/register"
	"byzlin/internal/algo/wire"
)

// ErrAlreadyOpen is the error of opening an object that the process has open on the same store.
// The two would sign different things for one place in a log, as only a Byzantine process does.
var ErrAlreadyOpen = errors.New("the object is already open")

// live holds the objects that are open in this program.
var live = struct {
	sync.Mutex
	objects map[place]map[*holder]bool
}{objects: map[place]map[*holder]bool{}}

// place is where in a store a process keeps an object, whatever its kind or group.
type place struct {
	owner int
	name  string
}

type holder struct {
	handle register.Handle // without its wrappers
	key    string          // the process's public key
}

func claim(scope wire.Scope, handle register.Handle) (release func(), _ error) {
	at := place{handle.Owner(), scope.Name}
	mine := &holder{unwrap(handle), string(scope.Group.PublicKey(at.owner))}
	live.Lock()
	defer live.Unlock()
	for other := range live.objects[at] {
		switch equal := reflect.ValueOf(mine.handle).Comparable() && mine.handle == other.handle; {
		case equal && mine.key != other.key:
			return nil, fmt.Errorf("%w on this store, for process %d of another group", ErrAlreadyOpen, at.owner)
		case equal || mine.key == other.key && wakeTogether(mine.handle, other.handle):
			return nil, fmt.Errorf("%w on this store, for process %d: share it, or close it first", ErrAlreadyOpen, at.owner)
		}
	}
	if live.objects[at] == nil {
		live.objects[at] = map[*holder]bool{}
	}
	live.objects[at][mine] = true
	return func() {
		live.Lock()
		defer live.Unlock()
		if delete(live.objects[at], mine); len(live.objects[at]) == 0 {
			delete(live.objects, at)
		}
	}, nil
}

func unwrap(handle register.Handle) register.Handle {
	for {
		wrapper, ok := handle.(interface{ Unwrap() register.Handle })
		if !ok {
			return handle
		}
		handle = wrapper.Unwrap()
	}
}

var memoryHandle = reflect.TypeOf(new(register.Memory).Handle(1))

// wakeTogether finds one store behind wrappers that do not say what they wrap: between two writes, both give its one channel.
func wakeTogether(a, b register.Handle) bool {
	if reflect.TypeOf(a) == memoryHandle && reflect.TypeOf(b) == memoryHandle {
		return false // they would be equal
	}
	for range 100 {
		first, second := a.Changed(), b.Changed()
		select {
		case <-first: // a write may have come between
		default:
			return first != nil && first == second
		}
	}
	return false
}
