<script>
  let { data } = $props();
</script>

<p>{data.greeting}</p>
