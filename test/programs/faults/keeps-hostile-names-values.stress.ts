import { linearizable } from 'weakmem';
export const t = linearizable({
  name: '</script><img src=x>]]>&"\'$(touch pwned)`|\u001b[2J\n‮',
  state: () => ({
    ['</script><img src=x>]]>&"\'$(touch pwned)`|\u001b[2J\n‮']: new Int32Array(new SharedArrayBuffer(4)),
  }),
  operations: {
    ['</script><img src=x>]]>&"\'$(touch pwned)`|\u001b[2J\n‮']: {
      args: [['</script><img src=x>]]>&"\'$(touch pwned)`|\u001b[2J\n‮']],
      run: (s, key) => key + s[key][0]++,
    },
  },
});
